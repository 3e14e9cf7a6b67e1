"""One group's network seen through a window, under one model after another."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ...arrays import Column, Floats, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ..network import Study
from .cover import Cover, exact_cover, q_cover
from .picture import paint
from .screen import Point, Screen, Window
from .selection import Selection, select
from .strongest import Blocks
from .trials import Trial, distances, placed, with_trials

Value = TypeVar("Value")


@dataclass(frozen=True)
class Scene:
    """What to show. ``selected`` is a point in the sites' CRS, whose cell gets its interferers drawn."""

    window: Window
    model: Model
    trials: tuple[Trial, ...] = ()
    selected: Point | None = None


class Gain(NamedTuple):
    """What the trial sites do to the exact covered area in view. ``share`` is the net over the view's."""

    gained_km2: float
    lost_km2: float
    share: float

    @property
    def net_km2(self) -> float:
        """Gained less lost."""
        return self.gained_km2 - self.lost_km2


@dataclass(frozen=True, eq=False)
class Frame:
    """A scene, worked out. What needs the exact cells is None until they are.

    Attributes:
        picture: See ``paint``. Where Q cells overlap, a place is shown in that of its strongest mast.
        q_share: Of the view's true area. It is an upper bound on ``exact_share`` if ``is_bound``.
        channel: The network after the trials.
        exact: The reliability, as if the range had no limit, and the server of each pixel.
    """

    scene: Scene
    picture: Ints
    q_share: float
    is_bound: bool
    exact_share: float | None
    gain: Gain | None
    selection: Selection | None
    notes: list[str]
    channel: Channel
    exact: Cover | None

    def at(self, point: Point) -> tuple[float, int | None] | None:
        """The reliability in the pixel at a point of the map, and its server's input row, if they are known.

        The row is -1 for a new site, and None out of range.
        """
        pixel, cover = self.scene.window.pixel(point), self.exact
        if pixel is None or cover is None or not cover.screen.area_km2[pixel]:
            return None
        server, range_m = cover.server[pixel], self.scene.model.max_range
        if range_m and cover.distance[pixel] > range_m * cover.transmitters.scale[server]:
            return 0.0, None
        return float(cover.values[pixel]), int(self.channel.rows[server])


class _Recent(Generic[Value]):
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
    """Draws scenes of one group of a study that has no carriers. Every site interferes, in view or not.

    It keeps what the next scene is likely to need, and threads may share it.
    """

    def __init__(self, study: Study, group: Any = None) -> None:
        self.study, self.group = study.only(group), group
        self._screens: _Recent[tuple[Screen, Blocks]] = _Recent()
        self._changed: _Recent[tuple[Channel, list[str]]] = _Recent()
        self._q: _Recent[Cover] = _Recent()
        self._exact: _Recent[Cover] = _Recent(2)

    def frame(self, scene: Scene, *, exact: bool, job: Job = SERIAL) -> Frame:
        """Without ``exact``, the exact cells are included only where the field is already known."""
        model, plane, notes = scene.model, self.study.plane, list[str]()
        [base] = self.study.channels(model, notes)
        channel, more = self._after(base, scene.trials)
        screen, blocks = self._screens.get(scene.window, lambda: self._screen(scene.window, base))
        masts = channel.transmitters.masts
        key = (channel, screen, None if masts.equal_power else model.alpha)
        cover = self._q.get(key, lambda: q_cover(masts, model, screen, blocks, job))
        # Up to ρ = 1 the strongest mast's cell holds all that it serves.
        level = -1 / model.rho if model.rho > 1 else -1e6
        q = cover.depth(level, model.range_m(masts.power_dbm) if model.has_range else None)

        fields = [self._field(each, model, screen, exact, job) for each in dict.fromkeys([base, channel])]
        known = [field for field in fields if field] if all(fields) else []
        depths = [field.depth(model.reliability, _max_range(field, model)) for field in known]
        after, before = depths[-1] if known else None, depths[0] if len(known) > 1 else None
        return Frame(
            scene,
            paint(known[-1] if known else cover, q, after, before),
            screen.km2(q > 0) / screen.total_km2,
            channel.transmitters.keeps_disks,
            None if after is None else screen.km2(after > 0) / screen.total_km2,
            None if after is None or before is None else _gain(screen, before, after),
            select(channel, model, scene.selected, plane, screen, job) if scene.selected else None,
            notes + more,
            channel,
            known[-1] if known else None,
        )

    def grab(self, trials: Sequence[Trial], point: Point, edge: Point) -> Trial | None:
        """The site nearest to ``point``, if it is no farther than ``edge``. Both are in the sites' CRS.

        It is one of the trials, or else a mast of the layer as a trial that changes nothing yet.
        """
        plane, masts = self.study.plane, self.study.parts[0].merged.transmitters.xy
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
        study, [base] = self.study, self.study.channels(model, [])
        parts = [(trial.change, *placed(study, base, trial)) for trial in trials]
        if whole:
            same = np.setdiff1d(np.arange(len(base.rows)), [row for *_, rows in parts for row in rows])
            parts = [("", base.transmitters.take(same), same), *(p for p in parts if p[0] != "off")]
        source = np.concatenate([rows for *_, rows in parts])
        added = np.cumsum([change == "added" for change, *_ in parts]).repeat([len(p[2]) for p in parts])
        rows, new = base.rows[source], source < 0
        ids = [f"trial {n}" if is_new else str(v) for n, is_new, v in zip(added, new, study.site_ids[rows])]  # noqa: B905
        columns = {
            "site_id": np.array(ids, object),
            "change": np.array([change or None for change, _, rows in parts for _ in rows], object),
        }
        if study.group_field:
            columns["group"] = np.full(len(rows), str(self.group), object)
        if study.has_power:
            columns["power_dbm"] = np.concatenate([part.power_dbm for _, part, _ in parts])
        xy = np.concatenate([part.xy for _, part, _ in parts])
        if study.has_sectors:
            north_deg = study.plane.grid_azimuth_deg(xy, np.zeros(len(xy)))
            grid_deg = np.concatenate([part.azimuth_deg for _, part, _ in parts])
            columns["azimuth"] = np.round(grid_deg - north_deg, 1) % 360
        return study.plane.points_out(xy), columns

    def _after(self, base: Channel, trials: tuple[Trial, ...]) -> tuple[Channel, list[str]]:
        if not trials:
            return base, []
        return self._changed.get((base, trials), lambda: with_trials(self.study, base, trials))

    def _screen(self, window: Window, channel: Channel) -> tuple[Screen, Blocks]:
        screen = Screen(window, self.study.plane, channel.frame)
        return screen, Blocks(screen)

    def _field(self, channel: Channel, model: Model, screen: Screen, compute: bool, job: Job) -> Cover | None:
        # The field knows nothing of the target, and a range is drawn more smoothly afterwards.
        unlimited = dataclasses.replace(model, max_range=None)
        key = (channel, screen, dataclasses.replace(unlimited, reliability=0.5))
        if not compute:
            return self._exact.peek(key)
        return self._exact.get(key, lambda: exact_cover(channel.transmitters, unlimited, screen, job))


def _max_range(cover: Cover, model: Model) -> Floats | None:
    return None if model.max_range is None else np.full(len(cover.transmitters), model.max_range)


def _gain(screen: Screen, before: Floats, after: Floats) -> Gain:
    # Parts of pixels count, since a new site moves many edges by far less than one.
    change = after.clip(-0.5, 0.5) - before.clip(-0.5, 0.5)
    gained, lost = screen.km2(np.maximum(change, 0)), screen.km2(np.maximum(-change, 0))
    return Gain(gained, lost, (gained - lost) / screen.total_km2)
