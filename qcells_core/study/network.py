"""From a register's transmitters to the channels, the footprint and the study area of a model."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely

from ..arithmetic import corners_of
from ..arrays import Bounds, Column, Geometries, Ints
from ..cells.channel import Channel
from ..cells.grid_channel import GridChannel
from ..errors import QCellsError
from ..job import SERIAL, Job
from ..propagation.budget import Budget
from ..propagation.calibration import Calibration
from ..propagation.imported import ImportedLosses
from ..radio import Model
from ..runs import distinct_pairs, matches
from ..sites.crs import Crs
from ..sites.footprint import footprint
from ..sites.plane import Plane
from ..sites.region import Region, polygons_only
from ..sites.spacing import Frame, Spacing
from ..sites.transmitters import Transmitters
from .calibrating import calibrated_parts, corrected_source
from .columns import NO_LABEL, blanked, id_texts
from .filters import in_words, lost_group_notes
from .loss_names import Label
from .register import Part, Register, band_in_words
from .tuning import check_bands, check_ground, check_levels, tuned

# A cell that runs this many times the network's size past it, or half round the globe, counts as unbounded.
_HORIZON_SIZES = 1000
_HORIZON_M = 2e7


@dataclass(frozen=True)
class Shapes:
    """The user's geometries, in ``crs`` or else in the sites' own."""

    geometry: Geometries
    crs: Crs | None = None


class Study(Register):
    """A network of sites, as both faces use it: its channels and its extent under any model."""

    def __init__(self, *inputs: Any, row_numbers: Column | None = None, plane: Plane | None = None) -> None:
        super().__init__(*inputs, row_numbers=row_numbers, plane=plane)
        self._whole = self
        self.calibration: Calibration | None = None
        self._uncalibrated = (self.link_source, self.ground, self.notes)
        self._band_notes: list[str] = []
        self._footprints: dict[float, Region] = {}
        self._channels: tuple[Any, list[Channel], list[str]] = (None, [], [])
        self.measured: dict[Any, Any] = {}
        """Area factors already found, so that asking for one district after another finds each once."""

    def loss_labels(self) -> dict[int, Label]:
        """Those of the whole network, so that one group's files have the names that they have among all."""
        return Register.loss_labels(self._whole)

    def only(self, group: Any) -> Study:
        """One group alone, with the plane and the footprint of all."""
        study = self._of([part for part in self.parts if part.group == group])
        if self.group_field:
            study.filters = [*self.filters, *in_words({self.group_field: [str(group)]})]
        return study

    def only_band(self, band: Any) -> Study:
        """One of ``bands`` alone, with the plane and the footprint of all."""
        study = self._of([part for part in self.parts if part.band == band])
        study.filters = [*self.filters, band_in_words([band])]
        study._band_notes = lost_group_notes(self.groups, study.groups, study.filters)
        return study

    def on_flat_ground(self) -> Study:
        """The same sites without their ``link_source``, or the calibration that was fitted on it."""
        study = self.calibrated(None)
        study.link_source = None
        return study

    def calibrated(self, calibration: Calibration | None) -> Study:
        """The same sites with this calibration, or none, in place of any that they have."""
        source, ground, notes = self._uncalibrated
        study = self._of(self.parts)
        if calibration is self.calibration:
            return study
        study.calibration = calibration
        study.notes = list(notes)
        study.ground = copy.copy(ground)
        study.ground.settings = dict(ground.settings)
        study.parts = calibrated_parts(study, calibration, study.notes)
        study.link_source = corrected_source(study, source, calibration)
        study.measured = {}
        study._footprints = {}
        study._whole = study if self._whole is self else self._whole.calibrated(calibration)
        return study

    def _of(self, parts: list[Part]) -> Study:
        study = copy.copy(self)
        study.parts = parts
        study._band_notes = []
        study._channels = (None, [], [])
        return study

    def in_plane(self, plane: Plane) -> Study:
        """The same network, computed in another study's plane."""
        if plane.crs is self.plane.crs:
            return self
        study = Study(*self.inputs, row_numbers=self.row_numbers, plane=plane)
        study = study.calibrated(self.calibration)
        study.filters = self.filters
        own = {(part.group, part.carrier) for part in self.parts}
        parts = [part for part in study.parts if (part.group, part.carrier) in own]
        return study if len(parts) == len(study.parts) else study._of(parts)

    def every_channel(self, model: Model, notes: list[str]) -> list[Channel]:
        """One for each of ``parts``."""
        if not isinstance(model, Model):
            raise QCellsError(
                f"model is {model!r}. Give a Model, such as Model(threshold_db=0, reliability=0.8)."
            )
        band = self.has_frequency and (model.frequency_mhz, model.environment, model.loss_1km_db is None)
        key = (None if self.has_power else model.default_power_dbm, band, self._frame(model))
        if self._channels[0] != key:
            found: list[str] = []
            self._channels = (key, [self._channel(part, model, found) for part in self.parts], found)
        _, channels, found = self._channels
        notes += dict.fromkeys(found)
        carriers = [channel.transmitters for channel in channels]
        check_bands(carriers, model, notes)
        check_ground(carriers, model, self.link_source, notes)
        check_levels(carriers, model, self._whole._spacing, notes, self.link_source)
        if (model.noise_dbm, model.min_signal_dbm) != (None, None) and not self.has_power:
            notes.append(
                f"The sites have no power, so each radiates {model.default_power_dbm:g} dBm "
                "(default_power_dbm)."
            )
        return channels

    def channels(self, model: Model, notes: list[str]) -> list[Channel]:
        """Each group's carriers, less those whose single mast has no cell under this model."""
        channels = self.every_channel(model, notes)
        lone = [c for c in channels if len(c.transmitters.masts) < 2 and not model.has_range]
        why = "With no interferer, noise or range, nothing bounds a cell."
        if len(lone) == len(channels):
            among = (
                "There is only one site" if len(channels) == 1 else "Each group and carrier has only one site"
            )
            raise QCellsError(f"{among}. {why} Add sites, or give max_range, noise_dbm or a preset.")
        if lone:
            names = "; ".join(self.name_of(channel) for channel in lone[:5]) + (
                "; …" if len(lone) > 5 else ""
            )
            notes.append(
                f"Left out, for having only one site: {names}. {why} Give max_range or "
                "noise_dbm to keep them."
            )
        return [channel for channel in channels if channel not in lone]

    def by_group(self, model: Model, notes: list[str]) -> dict[Any, list[Channel]]:
        """``channels``, under the value of their group."""
        notes += self._band_notes
        groups: dict[Any, list[Channel]] = {}
        for channel in self.channels(model, notes):
            groups.setdefault(channel.group, []).append(channel)
        return groups

    def has_levels(self, model: Model) -> bool:
        """Whether signal levels are known, and not only their ratios."""
        return model.loss_1km_db is not None or isinstance(self.link_source, ImportedLosses)

    def name_of(self, channel: Channel) -> str:
        """Such as ``operator North, band 800``."""
        pairs = ((self.group_field, channel.group), (self.carrier_field, channel.carrier))
        return ", ".join(f"{name} {value}" for name, value in pairs if name)

    def identify(self, rows: Ints, channels: list[Channel], owner: Ints) -> dict[str, Column]:
        """The fields that say which transmitter is meant, for input ``rows`` of ``channels[owner]``.

        A row of -1 is none.
        """
        columns = {"site_id": self.site_ids[rows]}
        if self.has_sectors:
            columns["mast_id"] = self.site_ids[self.mast_row[rows]]
        for name, field in (("group", self.group_field), ("carrier", self.carrier_field)):
            if field:
                columns[name] = np.array([str(getattr(channel, name)) for channel in channels], object)[owner]
        if (rows < 0).any():
            columns = {name: blanked(values, rows < 0) for name, values in columns.items()}
        return columns

    def transmitter_in(self, channel: Channel) -> Ints:
        """For each input row, merged ones too, its transmitter's position in the channel; or -1."""
        position = np.full(len(self.site_ids) + 1, -1)
        position[channel.rows] = np.arange(len(channel.rows))
        return position[self.transmitter_row]

    def named(self, site_ids: Column) -> tuple[Ints, Ints]:
        """Each pair of a position in ``site_ids`` and the first row of a transmitter with that ID, sorted.

        A transmitter bears the ID of every row that was merged into it. Several may bear one ID, and an
        unknown or empty ID has no pair. Numbers and their text are alike.
        """
        texts = np.append(id_texts(self.site_ids), id_texts(site_ids))
        names, codes = np.unique(texts, return_inverse=True)
        own, wanted = np.split(codes, [len(self.site_ids)])
        rows = np.concatenate([part.rows for part in self.parts])
        rows = rows[texts[rows] != NO_LABEL]
        code, first = distinct_pairs(own[rows], self.transmitter_row[rows])
        position, bearer = matches(wanted, code, len(names))
        return position, first[bearer]

    def reach_m(self, model: Model) -> float:
        """How far the footprint extends from a site."""
        return float(self._reach(model))

    def frame(self, model: Model) -> Bounds:
        """The box round the footprint, known without drawing it."""
        return self._frame(model).bounds

    def horizon(self, model: Model, *, sizes: float = _HORIZON_SIZES) -> Bounds:
        """The box past which a cell counts as unbounded, ``sizes`` times the frame's size beyond it."""
        xmin, ymin, xmax, ymax = self.frame(model)
        margin = sizes * max(xmax - xmin, ymax - ymin)
        margin = min(margin, _HORIZON_M) if self.plane.crs else margin
        return (xmin - margin, ymin - margin, xmax + margin, ymax + margin)

    def footprint(self, model: Model, job: Job = SERIAL) -> Region:
        """Everything within reach of a site of any group, with the holes filled."""
        reach_m = self.reach_m(model)
        if reach_m not in self._footprints:
            xy, scale = self._whole._masts
            length = f"{reach_m / 1000:.3g} km" if reach_m >= 1000 else f"{reach_m:.3g} m"
            name = f"the footprint (everything within {length} of a site)"
            self._footprints[reach_m] = Region(footprint(xy, reach_m * scale, job), name)
        return self._footprints[reach_m]

    def region(self, model: Model, area: Shapes | None, notes: list[str], job: Job = SERIAL) -> Region:
        """The study area in the plane, or the footprint if there is none."""
        if area is None:
            region = self.footprint(model, job)
            notes += [
                note for note in self.ground.area_notes(region.shape, "the footprint") if note not in notes
            ]
            return region
        shape = shapely.union_all(polygons_only(self.shapes_in(area, "The area")))
        if not shape.area > 0:
            raise QCellsError(
                "The area holds no polygon. Give polygons, or bounds as xmin, ymin, xmax, ymax."
            )
        if not self._frame(model).meets(shape.bounds):
            notes.append(
                "The area lies far from every site. Check its CRS: bounds are read in that of the sites."
            )
        notes += self.ground.area_notes(shape, "the study area")
        return Region(shape)

    def shapes_in(self, shapes: Shapes, what: str) -> Geometries:
        """The user's geometries in the plane. ``what`` names them in an error."""
        self.check_crs(shapes.crs, what)
        return self.plane.shapes_in(shapes.geometry, shapes.crs, what)

    def check_crs(self, crs: Crs | None, what: str) -> None:
        """Refuse a layer on the globe for sites that are not."""
        if crs is not None and self.plane.crs is None:
            raise QCellsError(
                f"{what} has a CRS, but the sites lie in a plain plane. Give both a CRS, or neither."
            )

    @cached_property
    def _spacing(self) -> Spacing:
        return Spacing([part.merged.transmitters.masts for part in self.parts], self._masts[1])

    def _reach(self, model: Model) -> float | Spacing:
        whole = self._whole
        if model.max_range is not None or whole._spacing or not model.has_range:
            return model.max_range or whole._spacing
        # Where no link follows the power law, its range would cut a lone site's cell short.
        if isinstance(source := self.link_source, ImportedLosses):
            return min(float(np.abs(source.boxes - source.xy[:, None]).max()), self.ground.reach_m)
        if model.propagation == "p1812":
            return self.ground.reach_m
        return max(float(Budget(self._tuned(part, model, []), model).range_m().max()) for part in whole.parts)

    def _frame(self, model: Model) -> Frame:
        xy, scale = self._whole._masts
        return Frame(tuple(corners_of(xy).ravel().tolist()), self._reach(model), float(scale.max()))

    def _tuned(self, part: Part, model: Model, notes: list[str]) -> Transmitters:
        return tuned(part.merged.transmitters, model, has_power=self.has_power, notes=notes)

    def _channel(self, part: Part, model: Model, notes: list[str]) -> Channel:
        merged = part.merged
        transmitters = self._tuned(part, model, notes)
        make = Channel if self.link_source is None else partial(GridChannel, source=self.link_source)
        return make(
            transmitters,
            self._frame(model),
            merged.first_row,
            merged.n_merged,
            part.group,
            part.carrier,
            part.band,
        )
