"""One group's network seen through a window, under one model after another."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import shapely

from ...answers.shared.population.counting import Population
from ...arrays import Column, Floats, Ints
from ...cells.channel import Channel, with_joint
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...radio import Model
from ...radio.settings import all_settings
from ...sites.transmitters import Transmitters
from ...study.network import Study
from .cover import Cover, borders_of, exact_cover, q_cover
from .picture import paint
from .place import Place, examine
from .screen import Point, Screen, Window
from .selection import Selection, select
from .strongest import Blocks
from .trials import Sector, Sectors, Trial, distances, placed, true_azimuths, with_trials

Value = TypeVar("Value")

# Each takes a fraction of a second for its profiles, the first time.
_MOST_MASTS_ON_TERRAIN = 1000
_PIXELS_PER_SAMPLE = 2
_SAVED_IF_SET = {
    "height_m": "height_m",
    "tilt": "tilt_deg",
    "beamwidth": "beamwidth_deg",
    "vertical_beamwidth": "vertical_beamwidth_deg",
    "bandwidth_mhz": "bandwidth_mhz",
    "load": "load",
}


@dataclass(frozen=True)
class Scene:
    """What to show. ``selected`` is a point in the sites' CRS to examine, with the path from ``sector``."""

    window: Window
    model: Model
    trials: tuple[Trial, ...] = ()
    selected: Point | None = None
    sector: Sector | None = None


class Gain(NamedTuple):
    """What trials do to the covered area and people in view. ``share`` is the net area over the view's."""

    gained_km2: float
    lost_km2: float
    share: float
    gained_people: float | None = None
    lost_people: float | None = None

    @property
    def net_km2(self) -> float:
        """Gained less lost."""
        return self.gained_km2 - self.lost_km2


@dataclass(frozen=True, eq=False)
class Frame:
    """A scene, worked out. What needs the exact cells is None until they are.

    Attributes:
        picture: See ``paint``. Where Q cells overlap, a place is shown in that of its strongest mast.
        q_share: Of the view's true area. It is an upper bound on ``exact_share`` if ``is_bound``. Where cells
            are made of pixels, as on terrain, there are no Q cells, nor a picture before the exact ones.
        people: Those in view who are covered, and all of them; None without a population.
        channels: The network after the trials, carrier by carrier.
        exact: For each of them the reliability, as if the range had no limit, and the server of each pixel.
            With shadowing, the last holds the ``p_location`` of all carriers together.
    """

    scene: Scene
    picture: Ints | None
    q_share: float | None
    is_bound: bool
    exact_share: float | None
    gain: Gain | None
    selection: Selection | None
    notes: list[str]
    channels: list[Channel]
    exact: list[Cover] | None
    people: tuple[float, float] | None
    place: Place | None

    def at(self, point: Point) -> tuple[float, int | None] | None:
        """The model's score in the pixel at a point of the map, and its server's input row, if known.

        It is that of the best carrier. The row is -1 for a new site, and None out of range.
        """
        pixel = self.scene.window.pixel(point)
        range_m = self.scene.model.max_range
        if pixel is None or self.exact is None or not self.exact[0].screen.area_km2[pixel]:
            return None
        served: list[tuple[float, int | None]] = []
        for channel, cover in zip(self.channels, self.exact, strict=False):
            server = cover.server[pixel]
            if server >= 0 and not (
                range_m and cover.distance[pixel] > range_m * cover.transmitters.scale[server]
            ):
                served.append((float(cover.values[pixel]), int(channel.rows[server])))
        score, row = max(served, key=lambda found: found[0], default=(0.0, None))
        return float(self.exact[-1].values[pixel]) if self.scene.model.shadowing_db else score, row


class _Cache(Generic[Value]):
    """The last few values that were made. Threads may share it: at worst a value is made twice."""

    def __init__(self, size: int = 1) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}

    def peek(self, key: Hashable) -> Value | None:
        return self._values.get(key)

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        value = self.peek(key) or make()
        others = [item for item in self._values.items() if item[0] != key]
        self._values = dict([(key, value), *others][: self._size])
        return value


class Explorer:
    """Draws scenes of one group of a study. Every site interferes on its carrier, in view or not.

    A place is covered where any carrier covers it. The explorer keeps what the next scene is likely
    to need, and threads may share it.
    """

    def __init__(self, study: Study, group: Any = None, population: Population | None = None) -> None:
        self.study = study.only(group)
        self.group = group
        self.population = population
        self._people: _Cache[list[Floats]] = _Cache()
        self._screens: _Cache[tuple[Screen, Blocks]] = _Cache()
        self._changed: _Cache[tuple[list[Channel], list[str]]] = _Cache()
        self._q: _Cache[Cover] = _Cache(len(self.study.parts))
        self._exact: _Cache[Cover] = _Cache(4 * len(self.study.parts))
        self._borders: _Cache[list[Ints]] = _Cache(2)

    def frame(self, scene: Scene, *, exact: bool, job: Job = SERIAL) -> Frame:
        """Without ``exact``, the exact cells are included only where the field is already known."""
        model = scene.model
        notes = list[str]()
        base = self.study.channels(model, notes)
        channels = self._after(base, scene, notes)
        if len(channels) > 1 and not model.has_range:
            notes.append(
                "The model has no noise, so a carrier with few masts covers great distances. That flatters "
                "the coverage: choose a preset."
            )
        screen, blocks = self._screens.get(scene.window, lambda: self._screen(scene.window, base[0]))
        has_disks = channels[0].has_disks
        self._check_work(channels, screen)
        covers = [self._q_cover(each, model, screen, blocks, job) for each in channels if has_disks]
        q = _in_q_cells(channels, covers, model) if has_disks else np.full(screen.shape, -np.inf, np.float32)
        old, new = (self._fields(each, model, screen, exact, job) for each in (base, channels))
        fields = new if old else None
        after = _covered(fields, model) if fields else None
        before = _covered(old, model) if old and fields and scene.trials else None
        picture = people = counts = selection = place = None
        if shown := (fields or covers)[: len(channels)]:
            [borders] = self._borders.get(tuple(shown), lambda: [borders_of(shown)])
            picture = paint(screen, borders, q, after, before)
        if after is not None and (population := self.population):
            [people] = self._people.get(screen, lambda: [_people_on(screen, population)])
            counts = (_sum(people, after.clip(-0.5, 0.5) + 0.5), _sum(people, 1))
            notes += population.notes
        if scene.selected:
            sectors = Sectors(self.study, base, scene.trials, channels)
            place = examine(sectors, model, scene.selected, scene.sector, screen)
        if scene.selected and has_disks:
            selection = select(channels, model, scene.selected, self.study.plane, screen, job)
        notes += self.study.ground.area_notes(shapely.box(*screen.bounds), "the view") if fields else ()
        return Frame(
            scene,
            picture,
            screen.km2(q > 0) / screen.total_km2 if has_disks else None,
            all(channel.keeps_disks for channel in channels) and not model.shadowing_db,
            None if after is None else screen.km2(after > 0) / screen.total_km2,
            None if after is None or before is None else _gain(screen, people, before, after),
            selection,
            notes,
            channels,
            fields,
            counts,
            place,
        )

    def grab(self, trials: Sequence[Trial], point: Point, edge: Point) -> Trial | None:
        """The site nearest to ``point``, if it is no farther than ``edge``. Both are in the sites' CRS.

        It is one of the trials, or else a mast of the layer as a trial that changes nothing yet.
        """
        plane = self.study.plane
        masts = np.concatenate([part.merged.transmitters.xy for part in self.study.parts])
        centre, rim = plane.points_in(np.array([point, edge]))
        # A site that has moved can be had by either end.
        ends = [(end, trial) for trial in trials for end in (trial.now, trial.was) if end]
        places = plane.points_in(np.array([end for end, _ in ends])) if ends else np.empty((0, 2))
        reach = np.hypot(*(rim - centre))
        if (away := distances(places, centre)).min(initial=np.inf) <= reach:
            return ends[away.argmin()][1]
        if not (away := distances(masts, centre)).min() <= reach:
            return None
        x, y = plane.points_out(masts[[away.argmin()]])[0].tolist()
        return Trial((x, y), (x, y))

    def sites(
        self, model: Model, trials: Sequence[Trial], *, whole: bool
    ) -> tuple[Floats, dict[str, Column]]:
        """The trials' transmitters as (n, 2) points in the sites' CRS, with their columns.

        With ``whole`` they are the network after the trials: those that are off give way to the unchanged.
        """
        study = self.study
        base = study.channels(model, [])
        # The range keeps the carriers that this model leaves out, which are still part of the network.
        every = study.channels(dataclasses.replace(model, max_range=model.max_range or 1), [])
        parts = []
        numbers = np.cumsum([trial.change == "added" for trial in trials])
        for trial, number in zip(trials, numbers.tolist(), strict=True):
            channels = base if trial.was is None else every
            for channel, (moved, rows) in zip(channels, placed(study, channels, trial), strict=True):
                parts.append(_Rows(trial.change, number, channel, moved, rows))
        if whole:
            same = []
            for channel in every:
                taken = [row for part in parts if part.channel is channel for row in part.rows]
                rows = np.setdiff1d(np.arange(len(channel.rows)), taken)
                same.append(_Rows(None, 0, channel, channel.transmitters.take(rows), rows))
            parts = [*same, *(part for part in parts if part.change != "off")]
        ids = [
            f"trial {part.number}" if row < 0 else str(study.site_ids[part.channel.rows[row]])
            for part in parts
            for row in part.rows
        ]
        counts = [len(part.rows) for part in parts]
        columns = {
            "site_id": np.array(ids, object),
            "change": np.array([part.change for part in parts], object).repeat(counts),
        }
        if study.group_field:
            columns["group"] = np.full(len(ids), str(self.group), object)
        if study.carrier_field:
            columns["carrier"] = np.array([str(part.channel.carrier) for part in parts], object).repeat(
                counts
            )
        if study.has_frequency:
            columns["frequency"] = np.concatenate([part.transmitters.frequency_mhz for part in parts])
        if study.has_power:
            columns["power_dbm"] = np.concatenate([part.transmitters.power_dbm for part in parts])
        saved = parts[0].transmitters.joined(*(part.transmitters for part in parts[1:]))
        if study.has_sectors:
            columns["azimuth"] = true_azimuths(study, saved)
        plain = Transmitters.at(saved.xy)
        for name, column in _SAVED_IF_SET.items():
            if not np.array_equal(getattr(saved, column), getattr(plain, column), equal_nan=True):
                columns[name] = getattr(saved, column)
        return study.plane.points_out(saved.xy), columns

    def _check_work(self, channels: list[Channel], screen: Screen) -> None:
        ground = self.study.ground
        if ground.terrain is None:
            return
        xy = np.concatenate([channel.transmitters.masts.xy for channel in channels])
        away = np.abs(xy - np.clip(xy, screen.bounds[:2], screen.bounds[2:])).max(axis=1)
        if (count := len(np.unique(xy[away < ground.reach_m], axis=0))) > _MOST_MASTS_ON_TERRAIN:
            raise QCellsError(
                f"{count:,} masts reach this view, and on terrain the explorer takes "
                f"{_MOST_MASTS_ON_TERRAIN:,}. Zoom in, shorten the reach of profiles, or run Coverage."
            )

    def _after(self, base: list[Channel], scene: Scene, notes: list[str]) -> list[Channel]:
        if not scene.trials:
            return base
        channels, more = self._changed.get(
            (*base, scene.trials), lambda: with_trials(self.study, base, scene.trials)
        )
        notes += more
        # As in a study, a carrier that has one mast left must not cover the whole map.
        return [c for c in channels if scene.model.has_range or len(c.transmitters.masts) > 1] or channels

    def _screen(self, window: Window, channel: Channel) -> tuple[Screen, Blocks]:
        screen = Screen(window, self.study.plane, channel.frame)
        return screen, Blocks(screen)

    def _q_cover(self, channel: Channel, model: Model, screen: Screen, blocks: Blocks, job: Job) -> Cover:
        masts = channel.transmitters.masts
        key = (channel, screen, None if masts.equal_power else model.alpha)
        return self._q.get(key, lambda: q_cover(masts, model, screen, blocks, job))

    def _fields(
        self, channels: list[Channel], model: Model, screen: Screen, compute: bool, job: Job
    ) -> list[Cover] | None:
        # A range is drawn more smoothly afterwards.
        unlimited = dataclasses.replace(model.median, max_range=None)
        every = with_joint(channels, model)
        covers = []
        for channel in every:
            own = model if model.shadowing_db and channel is every[-1] else unlimited
            # The field knows nothing of the target.
            target: dict[str, Any] = {"location_probability" if own.shadowing_db else "reliability": 0.5}
            settings = all_settings(dataclasses.replace(own, **target))
            key = (tuple(channels) if channel.beside else channel, screen, settings)
            make = partial(exact_cover, channel, own, screen, job)
            cover = self._exact.get(key, make) if compute else self._exact.peek(key)
            if cover is None:
                return None
            covers.append(cover)
        return covers


class _Rows(NamedTuple):
    """Transmitters of one carrier that share a change. ``number`` counts the new sites."""

    change: str | None
    number: int
    channel: Channel
    transmitters: Transmitters
    rows: Ints


def _deepest(depths: Iterable[Floats]) -> Floats:
    return reduce(np.maximum, depths)


def _in_q_cells(channels: list[Channel], covers: list[Cover], model: Model) -> Floats:
    return _deepest(
        # Up to ρ = 1 the strongest mast's cell holds all that it serves.
        cover.depth(
            -1 / rho if (rho := channel.bounding(model).rho) > 1 else -1e6,
            channel.as_masts().range_m(model) if model.has_range else None,
        )
        for channel, cover in zip(channels, covers, strict=True)
    )


def _covered(fields: list[Cover], model: Model) -> Floats:
    if model.shadowing_db:
        return fields[-1].depth(model.target, None)
    limit = model.max_range
    return _deepest(
        field.depth(model.target, None if limit is None else np.full(len(field.transmitters), limit))
        for field in fields
    )


def _people_on(screen: Screen, population: Population) -> Floats:
    # The bounds are those of the pixels' centres.
    west, south, east, north = np.add(screen.bounds, screen.typical_pixel_m * np.array([-1, -1, 1, 1]))
    spacing_m = _PIXELS_PER_SAMPLE * screen.typical_pixel_m
    return screen.tally(*population.samples((west, south, east, north), spacing_m))


def _sum(people: Floats, share: Floats | float) -> float:
    return float((people * share).sum(dtype=float))


def _gain(screen: Screen, people: Floats | None, before: Floats, after: Floats) -> Gain:
    # Parts of pixels count, since a new site moves many edges by far less than one.
    change = after.clip(-0.5, 0.5) - before.clip(-0.5, 0.5)
    shares = (np.maximum(change, 0), np.maximum(-change, 0))
    gained, lost = map(screen.km2, shares)
    heads = [] if people is None else [_sum(people, share) for share in shares]
    return Gain(gained, lost, (gained - lost) / screen.total_km2, *heads)
