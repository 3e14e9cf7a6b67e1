"""Suggested sites as a layer, with each one's gain and the running total."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Column, Floats, Ints
from ...cells.channel import Channel
from ...cells.grid_channel import GridChannel
from ...checks import number_between
from ...errors import QCellsError
from ...field.shadowing import FEWER_POINTS
from ...job import SERIAL, Job
from ...options import COMBINED_BY
from ...propagation.imported import NO_NEW_SITES
from ...propagation.modelled import Landscape
from ...propagation.terrain.surface import Surface
from ...radio import Model
from ...sites.region import Region, prepared
from ...study.columns import Columns
from ...study.network import Shapes, Study
from ..shared.coverages import Coverage, combine_details, coverages_of
from ..shared.edits import NewSites
from ..shared.features import group_details
from ..shared.new_sites import Places, group_named, new_sites, points_in, radio_columns
from ..shared.population.sources import People
from ..shared.results import Layer, make_record, stacked
from ..shared.totals import Measures, all_inside, ranking
from .estimate import Estimate
from .high_ground import high_ground
from .samples import graded_grid, samples_of, spacing_at
from .screening import Screening
from .search import Search
from .shortlist import Shortlist

MOST_PICKS = 1000
MOST_CANDIDATES = 1_000_000
# On terrain each sample holds its strongest links on every carrier, so more carriers than this get fewer.
_CARRIERS_IN_FULL = 3


def suggestion_layer(
    study: Study,
    model: Model,
    *,
    count: int = 3,
    candidates: Places | None = None,
    spacing: float | None = None,
    area: Shapes | None = None,
    population: People | None = None,
    rank_by: str | None = None,
    new_group: Any = None,
    combine: str | None = None,
    job: Job = SERIAL,
    **radio: Any,
) -> Layer:
    """Each group's picks in order. Its ``rows`` are those of the candidates, if they are given.

    ``radio`` are the options of ``new_sites.RADIO_FIELDS``. Under ``combine`` all groups share each pick,
    unless ``new_group`` builds alone.
    """
    _check(count, candidates, spacing)
    rank_by = ranking(rank_by, population)
    terrain = _terrain_of(study)
    notes = list[str]()
    every_group = study.by_group(model, notes)
    groups = coverages_of(every_group, combine)
    if new_group is not None:
        new_group = group_named("new_group", new_group, list(every_group))
        groups = groups if combine else {new_group: groups[new_group]}
    region = study.region(model, area, notes, job.step(0, 0.02, "Finding the footprint"))
    if candidates is None:
        every_channel = [channel for coverage in groups.values() for channel in coverage.members]
        xy, columns = _grid(every_channel, model, region, spacing, terrain, notes, job.step(0.02, 0.02))
    else:
        xy, columns = _placed_candidates(study, candidates, notes)
    if area is None and not all_inside(region, xy):
        notes.append(
            f"Some candidates lie outside {region.name}, and only what they change inside it counts. "
            "Give an area that holds them."
        )
    builders = {
        group: each.members if new_group is None else every_group[new_group] for group, each in groups.items()
    }
    sites = {group: new_sites(study, channels, xy, columns, radio) for group, channels in builders.items()}
    measures = Measures(study, region, population, job.step(0.02, 0.03))
    tables = []
    chosen = []
    parts = job.step(0.03, 1).split([1] * len(groups))
    for (group, coverage), part in zip(groups.items(), parts, strict=True):
        vacant = sites[group].vacant(builders[group], study.merge_distance)
        whose = f" for {group}" if study.group_field and not combine else ""
        if candidates is not None:
            columns.note(
                ~vacant.used,
                f"a candidate{whose} where a site or another candidate stands",
                "They are left out.",
            )
        places, covered = _search(coverage, model, vacant, measures, rank_by, count, part)
        if len(places) < count:
            notes.append(_stopped_note(whose, len(places), count, rank_by))
        table = _gains(study, group, measures, covered)
        if combine and new_group is not None:
            table["site_group"] = np.full(len(places), str(new_group), object)
        built = radio_columns(study, builders[group], sites[group], places)
        if terrain:
            table["ground_m"] = terrain.at(*xy[places].T).astype(float).round(1)
            if not any(channel.transmitters.height_m.any() for channel in builders[group]):
                # Such a mast has the model's height on a profile, which 0 would belie.
                built["height_m"] = np.where(built["height_m"] == 0, np.nan, built["height_m"])
        tables.append(table | built)
        chosen.append(places)
    places = np.concatenate(chosen)
    details = {"rank_by": rank_by, **measures.details, **group_details(study, list(groups))}
    details |= combine_details(study, combine)
    return Layer(
        stacked(tables),
        shapely.points(study.plane.points_out(xy)[places]),
        make_record("suggestions", model, study, **details),
        "Point",
        None if candidates is None else columns.kept[places],
        list(dict.fromkeys([*notes, *measures.notes])),
    )


def suggestion_lines(columns: Mapping[str, Column], record: Mapping[str, Any]) -> list[str]:
    """What each group's picks add, in words."""
    ranks = columns["priority"]
    area = record["area"]
    by = COMBINED_BY.get(record.get("combine", ""), "")
    lines = []
    people = record["rank_by"] == "population"
    for row in np.flatnonzero(np.diff(ranks, append=1) <= 0):
        added = f"{columns['total_km2'][row]:,.4g} km²"
        added = f"{columns['total_pop'][row]:,.0f} people and {added}" if "people" in area else added
        whose = f"{columns['group'][row]}: " if "groups" in record and "combine" not in record else ""
        share = columns["pop_share" if people else "share"][row]
        sites = "1 site adds" if ranks[row] == 1 else f"{ranks[row]} sites add"
        lines.append(
            f"{whose}{sites} {added}. Coverage{by} is then {share:.2%} "
            f"of {'the people in ' if people else ''}{area['name']}."
        )
    return lines


def _check(count: int, candidates: Places | None, spacing: float | None) -> None:
    if not isinstance(count, Integral) or not 1 <= count <= MOST_PICKS:
        raise QCellsError(f"count is {count!r}. Give a whole number from 1 to {MOST_PICKS:,}.")
    if candidates is not None and spacing is not None:
        raise QCellsError("spacing makes a grid of candidates. Give it or candidates, not both.")


def _terrain_of(study: Study) -> Surface | None:
    """The ground that new sites stand on, if it is not flat."""
    if study.link_source is None:
        return None
    if not isinstance(study.link_source, Landscape):
        raise QCellsError(NO_NEW_SITES)
    return study.link_source.terrain


def _placed_candidates(study: Study, candidates: Places, notes: list[str]) -> tuple[Floats, Columns]:
    """The (n, 2) of the user's candidates that have a place in the plane, and their columns."""
    xy, rows = points_in(study, candidates, "candidates", notes)
    if not len(xy):
        raise QCellsError(
            "The layer of candidates has no points that can be placed. Check that it has some, and a "
            "CRS, or leave it out for a grid."
        )
    return xy, Columns(candidates.table, rows, np.arange(1, len(candidates.shapes.geometry) + 1), notes)


def _stopped_note(whose: str, found: int, count: int, rank_by: str) -> str:
    return (
        f"The search{whose} stopped at {found} of {count} sites: no other candidate adds more "
        f"{'people' if rank_by == 'population' else 'area'} than it takes from its neighbours."
    )


def _search(
    coverage: Coverage[Channel],
    model: Model,
    sites: NewSites,
    measures: Measures,
    rank_by: str,
    count: int,
    job: Job,
) -> tuple[Ints, Floats]:
    """The k places that are picked, and the (k + 1, 2) km² and people covered before and after each."""
    if not sites.carriers:
        return np.zeros(0, int), np.zeros((1, 2))
    goal = int(rank_by == "population")
    region = measures.region
    start = 2 / (count + 2)
    first = job.step(0, start, "Weighing the candidates")
    range_m = sites.range_m(coverage.members, model)
    people = measures.population if goal else None
    masts = _masts(coverage.members)
    gridded = isinstance(coverage.members[0], GridChannel)
    share = min(_CARRIERS_IN_FULL / len(coverage.members), 1) if gridded else 1
    if model.shadowing_db:
        share /= FEWER_POINTS
    samples = samples_of(region, masts, range_m, measures.plane, people, first.step(0, 0.2), share)
    estimate: Estimate
    if gridded:
        spacing_m = spacing_at(sites.xy, masts, range_m)
        estimate = Screening(coverage, model, sites, *samples, spacing_m, region, first.step(0.2, 0.8))
    else:
        estimate = Shortlist(coverage, model, sites, *samples, first.step(0.2, 0.8))
    search = Search(model, region, sites, measures.of, goal, estimate)
    found = search.picks(coverage, search.covered(coverage, first.step(0.8, 1)), count, job.step(start, 1))
    job.advance(1)
    return found


def _gains(study: Study, group: Any, measures: Measures, covered: Floats) -> dict[str, Column]:
    """The rank of each of a group's picks, and what it adds."""
    gain = np.diff(covered, axis=0)
    total = covered[1:] - covered[0]
    share = covered[1:] / np.where(measures.whole > 0, measures.whole, np.nan)
    columns: dict[str, Column] = {"priority": np.arange(1, len(covered))}
    if study.group_field:
        columns["group"] = np.full(len(gain), str(group), object)
    columns |= {"gain_km2": gain[:, 0], "total_km2": total[:, 0], "share": share[:, 0]}
    if measures.population:
        columns |= {"gain_pop": gain[:, 1], "total_pop": total[:, 1], "pop_share": share[:, 1]}
    return columns


def _masts(channels: Sequence[Channel]) -> Floats:
    """(n, 2): those of the densest carrier, and those of the others that stand well apart from them."""
    first, *others = sorted((channel.transmitters.masts.xy for channel in channels), key=len, reverse=True)
    for xy in others:
        distances = KDTree(first).query(xy, 2)[0]
        first = np.vstack([first, xy[np.isinf(distances[:, 1]) | (distances[:, 0] > distances[:, 1] / 3)]])
    return first


def _grid(
    channels: Sequence[Channel],
    model: Model,
    region: Region,
    spacing: float | None,
    terrain: Surface | None,
    notes: list[str],
    job: Job,
) -> tuple[Floats, Columns]:
    """(n, 2) candidates in the region, and their columns, of which there are none."""
    if spacing is None:
        range_m = max(channel.range_m(model).max() for channel in channels)
        xy, spacings = graded_grid(
            region, _masts(channels), float(range_m), isinstance(channels[0], GridChannel)
        )
    else:
        xy = _even_grid(region, spacing)
        spacings = np.full(len(xy), float(spacing))
    if not len(xy):
        raise QCellsError(
            f"No point of the grid lies in {region.name}. Give a smaller spacing, or candidates."
        )
    apart = " to ".join(dict.fromkeys(f"{float(f'{m:.3g}'):,g}" for m in (spacings.min(), spacings.max())))
    high = high_ground(terrain, region, xy, spacings, job) if terrain else np.zeros((0, 2))
    also = f" and the highest ground round {len(high):,} of them" if len(high) else ""
    notes.append(
        f"The candidates are a grid of {len(xy):,} points {apart} m apart{also}, whether or not a site can "
        "stand there."
    )
    xy = np.vstack([xy, high])
    rows = np.arange(len(xy))
    return xy, Columns({}, rows, rows + 1, notes)


def _even_grid(region: Region, spacing: float) -> Floats:
    spacing = number_between("spacing", spacing, 1e-3, 1e6, ", in metres")
    parts = prepared(shapely.get_parts(region.shape))
    boxes = np.floor(shapely.bounds(parts) / spacing)
    in_boxes = (boxes[:, 2:] - boxes[:, :2] + 1).prod(axis=1).sum()
    if region.shape.area / spacing**2 > MOST_CANDIDATES or in_boxes > 20 * MOST_CANDIDATES:
        raise QCellsError(
            f"At a spacing of {spacing:g} m the grid would span {in_boxes:,.0f} points, which is too many. "
            "Give a larger spacing, or a smaller area."
        )
    grids = [(np.mgrid[w : e + 1, s : n + 1].reshape(2, -1).T + 0.5) * spacing for w, s, e, n in boxes]
    return np.concatenate([g[shapely.contains_xy(part, *g.T)] for part, g in zip(parts, grids, strict=True)])
