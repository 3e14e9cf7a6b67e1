"""The neighbour lists as a ranked layer of lines from sector to sector."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from ...arrays import Bools, Column, Floats, Ints
from ...cells.channel import Channel
from ...checks import number_between
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...options import MARGIN
from ...options.shared import checked_margin
from ...radio import Model
from ...runs import ranges
from ...sites.transmitters import Transmitters
from ...study.network import Shapes, Study
from ..shared.features import group_details, ratio
from ..shared.population.sources import People
from ..shared.results import Layer, make_record, stacked
from ..shared.totals import Measures, ranking
from . import RELATIONS
from .shared_ground import shared_ground

# As shares of the distance to the next mast: how far a line follows its azimuth, and the spread of carriers.
_STUB = 0.14
_STAGGER = 0.1
_NAMED = 5


def sector_neighbour_layer(
    study: Study,
    model: Model,
    *,
    area: Shapes | None = None,
    population: People | None = None,
    rank_by: str | None = None,
    max_neighbours: int | None = None,
    margin_db: float = MARGIN.default,
    job: Job = SERIAL,
) -> Layer:
    """One row for each transmitter and neighbour: by group, input row, relation and rank."""
    rank_by = ranking(rank_by, population)
    margin_db = checked_margin(margin_db)
    longest = _longest(max_neighbours)
    notes: list[str] = []
    groups = study.by_group(model, notes)
    region = study.region(model, area, notes, job.step(0, 0.04, "Finding the footprint"))
    measures = Measures(study, region, population, job.step(0.04, 0.05))
    tables = []
    lines = []
    parts = job.step(0.05, 1, "Finding neighbours").split([len(channels) for channels in groups.values()])
    for channels, part in zip(groups.values(), parts, strict=True):
        group = _Group(study, channels)
        ground = shared_ground(channels, group.masts, model, measures, margin_db, part)
        deciding = ground[rank_by == "population"]
        own, other, rank = group.ranked(ground, deciding)
        kept = rank <= longest
        notes += group.notes(model, own, kept, None if area is None else ground[0].diagonal() > 0)
        tables.append(group.table(own[kept], other[kept], rank[kept], ground, deciding))
        lines.append(group.lines(own[kept], other[kept], study.reach_m(model)))
    columns = stacked(tables)
    if not len(columns["rank"]):
        notes.append(
            f"No transmitter has a neighbour in {region.name}. Check the area and the model's limits."
        )
    relations = [name for name in RELATIONS if name in columns["relation"]]
    details = measures.details | group_details(study, list(groups))
    record = make_record(
        "sector_neighbours",
        model,
        study,
        rank_by=rank_by,
        margin_db=margin_db,
        relations=relations,
        **details,
    )
    geometry = study.plane.shapes_out(shapely.linestrings(np.concatenate(lines)))
    return Layer(columns, geometry, record, "LineString", notes=list(dict.fromkeys(notes + measures.notes)))


class _Group:
    """One group's transmitters, numbered through its carriers in turn."""

    def __init__(self, study: Study, channels: list[Channel]) -> None:
        self.study = study
        self.channels = channels
        self.transmitters = Transmitters.joined(*(channel.transmitters for channel in channels))
        self.rows = np.concatenate([channel.rows for channel in channels])
        self.carrier = np.repeat(np.arange(len(channels)), [len(channel.rows) for channel in channels])
        _, first, self.mast = np.unique(study.mast_row[self.rows], return_index=True, return_inverse=True)
        self.masts = self.transmitters.xy[first]

    def ranked(self, ground: list[csr_matrix], deciding: csr_matrix) -> tuple[Ints, Ints, Ints]:
        """Each pair and its rank in its list. Area settles a tie, and then the order of the input."""
        own, other = (ground[0] + ground[-1]).nonzero()
        own, other = own[own != other], other[own != other]
        lists = 2 * self.rows[own] + (self.carrier[own] != self.carrier[other])
        # Sums of the same samples differ in their last digits.
        sizes = [-_at(each, own, other).astype(np.float32) for each in (ground[0], deciding)]
        order = np.lexsort((self.rows[other], *sizes, lists))
        return own[order], other[order], ranges(1, np.unique(lists, return_counts=True)[1])

    def table(
        self, own: Ints, other: Ints, rank: Ints, ground: list[csr_matrix], deciding: csr_matrix
    ) -> dict[str, Column]:
        """The fields of these pairs."""
        table, theirs = (
            self.study.identify(self.rows[which], self.channels, self.carrier[which])
            for which in (own, other)
        )
        table.pop("mast_id", None)
        table["to_id"] = theirs["site_id"]
        if "carrier" in theirs:
            table["to_carrier"] = theirs["carrier"]
        table["relation"] = np.array(RELATIONS, object)[1 * (self.carrier[own] != self.carrier[other])]
        table["rank"] = rank
        table |= {
            name: _at(each, own, other) for name, each in zip(("area_km2", "pop_total"), ground, strict=False)
        }
        xy = self.transmitters.xy
        scale = self.transmitters.scale
        size = np.int64(len(xy))
        return table | {
            "own_share": ratio(_at(deciding, own, other), deciding.diagonal()[own]).clip(max=1),
            "distance_m": np.hypot(*(xy[own] - xy[other]).T) * 2 / (scale[own] + scale[other]),
            "co_sited": self.mast[own] == self.mast[other],
            "mutual": np.isin(other * size + own, own * size + other),
        }

    def lines(self, own: Ints, other: Ints, reach_m: float) -> Floats:
        """(j, 4, 2): out along one azimuth, across, and in along the other. Later carriers go farther."""
        xy = self.transmitters.xy
        spacing = np.minimum(KDTree(self.masts).query(self.masts, [2])[0][:, 0], reach_m)[self.mast]
        azimuth = np.radians(self.transmitters.azimuth_deg)
        length = spacing * (_STUB * np.isfinite(azimuth) + _STAGGER * self.carrier / len(self.channels))
        azimuth = np.nan_to_num(azimuth)
        tips = xy + length[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
        return np.stack([xy[own], tips[own], tips[other], xy[other]], axis=1)

    def notes(self, model: Model, own: Ints, kept: Bools, in_area: Bools | None) -> list[str]:
        """What was cut, and what would spoil the list for loading. Only those ``in_area`` need a list."""
        whose = f" of {self.channels[0].group}" if self.study.group_field else ""
        ids = self.study.site_ids[self.rows].astype(str)
        notes = []
        if not kept.all():
            notes.append(
                f"max_neighbours leaves out {(~kept).sum():,} of the {len(kept):,} pairs{whose}. "
                "mutual is false where only one direction is listed."
            )
        alone = np.bincount(own, minlength=len(ids)) == 0
        if in_area is not None:
            alone &= in_area
        if alone.any() and len(own):
            named = ", ".join(np.asarray(ids[alone][:_NAMED])) + ", …" * int(alone.sum() > _NAMED)
            notes.append(
                f"Transmitters{whose} that serve nowhere, or meet no other within the model's limits, have "
                f"no list: {alone.sum():,} ({named})."
            )
        if merged := sum(int(channel.n_merged.sum()) for channel in self.channels) - len(ids):
            notes.append(
                f"Rows{whose} that were merged into an earlier one are listed only under its ID: {merged:,}. "
                "If they are cells of their own, give azimuth and carrier, or copy that one's pairs."
            )
        if len(set(ids.tolist())) < len(ids):
            notes.append(
                f"Some transmitters{whose} share an ID, so the list cannot tell them apart. Give id (--id) a "
                "column that names each sector on each carrier."
            )
        if len(self.channels) > 1 and not model.has_range:
            notes.append(
                "Nothing limits how far a transmitter serves, so a carrier with few sites gets distant "
                "inter-frequency neighbours. Start from a preset, or give min_signal_dbm or max_range."
            )
        return notes


def _longest(given: int | None) -> float:
    if given is None:
        return np.inf
    longest = number_between("max_neighbours", given, 1, 1e6, ", or nothing to keep all")
    if longest % 1:
        raise QCellsError(f"max_neighbours is {given!r}. Give a whole number.")
    return longest


def _at(matrix: csr_matrix, rows: Ints, columns: Ints) -> Floats:
    return np.asarray(matrix[rows, columns]).ravel() if len(rows) else np.zeros(0)
