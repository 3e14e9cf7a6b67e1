"""A layer of sites made into transmitters: screened, projected, grouped and merged."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Column, Floats, Ints
from ..checks import number_between
from ..errors import QCellsError
from ..sites.crowding import crowding_note
from ..sites.crs import Crs
from ..sites.merging import Merged, chain, merge
from ..sites.plane import Plane, choose_plane
from ..sites.screening import screen, skipped_notes
from ..sites.transmitters import Transmitters
from ..tables.files import legible
from .antennas import read_antennas
from .columns import Columns, Labels, as_label, find_column, id_column
from .filters import in_words, lost_group_notes, wanted_values
from .frequencies import OTHER_BAND, Source, bands_named, carrier_doubts, in_bands, note_differences
from .ground import Ground
from .landscape import link_source
from .loss_folder import LossFiles
from .loss_names import Label, text_of
from .masts import above_ground, on_summits
from .quantities import commonest
from .radio_columns import FREQUENCY, OFF_AIR, is_above_sea, radio_values, read_radio


@dataclass(frozen=True, eq=False)
class Part:
    """The merged ``rows`` of one group and carrier. ``band`` is as in ``Channel``."""

    group: Any
    carrier: Any
    band: Any
    rows: Ints
    merged: Merged


class Register:
    """The transmitters that a layer's rows stand for, and the ground under them.

    Args:
        xy: (n, 2) coordinates of every input row, NaN where it has none.
        crs: Theirs; None for a plain plane.
        table: The input's columns. Only those that are needed are read.
        options: Those of ``options.NETWORK``. ``id``, ``group`` and ``carrier`` name columns; the radio
            values may also be arrays or numbers. The rows are those that ``where`` kept: see ``arranged``.
        row_numbers: What notes call each row. By default they count from 1.
        plane: Another study's plane to compute in, so that the two can be compared.
    """

    def __init__(
        self,
        xy: Floats,
        crs: Crs | None,
        table: Mapping[str, Column],
        options: Mapping[str, Any],
        *,
        row_numbers: Column | None = None,
        plane: Plane | None = None,
    ) -> None:
        self.inputs = (xy, crs, table, options)
        self.row_numbers = np.arange(1, len(xy) + 1) if row_numbers is None else row_numbers
        self.notes: list[str] = []
        self.filters = in_words(wanted_values(options.get("where"), table))
        """How the rows were chosen, such as ``technology is LTE`` and ``the band is 800 MHz``."""
        self.merge_distance = _merge_distance(options.get("merge_distance"), crs)
        self._identify_rows(xy, crs, table, options)
        columns, read = self._read_rows(table, options)
        self.has_frequency = "frequency" in read
        self.carrier_source: Source | None = None
        """The column of frequencies, if each of them is a carrier."""
        bands = np.full(len(columns.kept), np.nan)
        if self.has_frequency:
            columns, read, bands = self._tune_rows(columns, read, options)
        kept = columns.kept
        groups = columns.labels("group", self.group_field)
        carriers = self._carriers(columns, read)
        # Profiles are kept, and pixels laid, by their place in the plane.
        steady = any(options.get(name) is not None for name in ("terrain", "losses"))
        self.plane, notes = (plane, []) if plane else choose_plane(xy[kept], crs, steady=steady)
        points = self.plane.points_in(xy[kept], crs)
        self.ground = Ground(options, self.plane, points, columns)
        points = self._set_on_terrain(points, read, columns)
        patterns, antenna = read_antennas(columns, options, read)
        radio = radio_values(
            columns, read, groups.codes, groups.codes * len(carriers.values) + carriers.codes, antenna
        )
        self.has_power = "power_dbm" in radio
        self.has_sectors = "azimuth_deg" in radio
        self.notes += notes

        self._merge(self._in_the_plane(points, radio), columns, groups, carriers, bands)
        note_differences(columns, radio, self.transmitter_row[kept])
        if self.has_frequency:
            self._note_strays(columns, bands)
        carried = [part.merged.transmitters for part in self.parts]
        self.link_source = link_source(self.ground, carried, patterns, options, self.notes)
        """Terrain, antenna files or imported losses; None on flat ground."""
        if options.get("losses") is not None:
            self._import_losses(options)

    @property
    def groups(self) -> list[Any]:
        """The groups' values in order; ``[None]`` without a group column."""
        return list(dict.fromkeys(part.group for part in self.parts))

    @property
    def bands(self) -> list[Any]:
        """The nominal bands in MHz, ascending; none without a frequency."""
        return sorted({part.band for part in self.parts} - {None})

    @property
    def n_transmitters(self) -> int:
        """How many transmitters the rows became."""
        return sum(len(part.merged.transmitters) for part in self.parts)

    def describe(self) -> dict[str, str]:
        """The network in a few facts."""
        rows = np.concatenate([part.merged.first_row for part in self.parts])
        facts = {"Sites": f"{len(np.unique(self.mast_row[rows])):,}", "Transmitters": f"{len(rows):,}"}
        for name, field in (("group", self.group_field), ("carrier", self.carrier_field)):
            values = list(dict.fromkeys(str(getattr(part, name)) for part in self.parts))
            if field:
                facts[f"{name.capitalize()}s"] = ", ".join(values[:12]) + (", …" if len(values) > 12 else "")
        if self.bands:
            facts["Bands"] = f"{', '.join(map(str, self.bands))} MHz"
        if self.filters:
            facts["Only where"] = "; ".join(self.filters)
        for option, paths in self.ground.files.items():
            more = f" and {len(paths) - 1:,} more" * (len(paths) > 1)
            facts[option.capitalize().replace("_", " ")] = legible(os.path.basename(paths[0])) + more
        if step_m := self.ground.settings.get("terrain_step"):
            facts["Step"] = f"{step_m:g} m"
        return facts | {
            "CRS": self.plane.source.name if self.plane.source else "none (a plain plane in metres)"
        }

    def loss_labels(self) -> dict[int, Label]:
        """What may name the file of each transmitter, under its first row."""
        labels = {}
        for part in self.parts:
            own = part.merged.transmitters
            north_deg = self.plane.grid_azimuth_deg(own.xy, np.zeros(len(own)))
            # The nudge rounds 12.25° the same way in every plane.
            azimuths = (own.azimuth_deg - north_deg + 0.013).round(1) % 360
            for row, azimuth in zip(part.merged.first_row.tolist(), azimuths.tolist(), strict=True):
                aim = "" if np.isnan(azimuth) else f"az{azimuth:g}"
                labels[row] = Label(*map(text_of, (self.site_ids[row], part.group, part.carrier, aim)))
        return labels

    @cached_property
    def _masts(self) -> tuple[Floats, Floats]:
        masts = [part.merged.transmitters.masts for part in self.parts]
        return np.concatenate([m.xy for m in masts]), np.concatenate([m.scale for m in masts])

    def _identify_rows(
        self, xy: Floats, crs: Crs | None, table: Mapping[str, Column], options: Mapping[str, Any]
    ) -> None:
        """Find the columns of labels, and the rows that have no usable place."""
        named = {
            option: find_column(option, options[option], table)
            for option in ("id", "group", "carrier")
            if options.get(option) is not None
        }
        self.group_field: str | None = named.get("group")
        self.carrier_field: str | None = named.get("carrier")
        id_field = named.get("id") or id_column(table)
        self.has_ids = id_field is not None
        self.site_ids: Column = np.arange(len(xy)) if id_field is None else table[id_field]
        self.skip_reasons: Column = screen(
            xy, degrees=crs is not None and crs.is_geographic, plain=crs is None
        )
        self.notes += skipped_notes(self.skip_reasons, self.row_numbers, self.site_ids if id_field else None)

    def _merge(
        self, rows: Transmitters, columns: Columns, groups: Labels, carriers: Labels, bands: Floats
    ) -> None:
        self.transmitter_row: Ints = np.full(len(self.site_ids), -1)
        """For each input row, the first row of its transmitter; -1 if it was skipped."""
        self.parts: list[Part] = self._parts(rows, columns.kept, groups, carriers, bands)
        self.mast_row: Ints = self._mast_rows(rows, columns.kept, groups.codes)
        """For each input row, the first row of its mast, which all its group's carriers share."""
        self._note_merging(rows.xy, columns.table)

    def _read_rows(
        self, table: Mapping[str, Column], options: Mapping[str, Any]
    ) -> tuple[Columns, dict[str, Floats]]:
        """The rows that have a place and are on the air, and their radio values as given."""
        kept = np.flatnonzero(self.skip_reasons == "")
        if not len(kept):
            raise QCellsError(
                " ".join(["The layer has no usable sites. Give at least two points.", *self.notes])
            )
        read, on_air = read_radio(Columns(table, kept, self.row_numbers, self.notes), options)
        self.skip_reasons[kept[~on_air]] = OFF_AIR
        return Columns(table, kept[on_air], self.row_numbers, self.notes), read

    def _tune_rows(
        self, columns: Columns, read: dict[str, Floats], options: Mapping[str, Any]
    ) -> tuple[Columns, dict[str, Floats], Floats]:
        """The rows of the bands that are asked for, each with a frequency, and the band of each."""
        quiet = dataclasses.replace(columns, notes=[])
        groups = quiet.labels("group", self.group_field)
        among = groups.codes * len(groups.codes) + quiet.labels("carrier", self.carrier_field).codes
        mhz = FREQUENCY.filled(
            columns, read["frequency"], among, whose="carrier" if self.carrier_field else "group"
        )
        source = FREQUENCY.source(columns, options["frequency"], options.get("frequency_unit"))
        self.carrier_source = None if self.carrier_field else source
        bands = source.bands(mhz)
        chosen = np.ones(len(mhz), bool)
        if options.get("band") is not None:
            wanted = bands_named(options["band"])
            chosen = in_bands(bands, wanted)
            self.filters.append(band_in_words(wanted))
            self.skip_reasons[columns.kept[~chosen]] = OTHER_BAND
            having = [groups.values[code] for code in np.unique(groups.codes[chosen])]
            self.notes += lost_group_notes(groups.values, having, self.filters)
        read = {option: values[chosen] for option, values in (read | {"frequency": mhz}).items()}
        return dataclasses.replace(columns, kept=columns.kept[chosen]), read, bands[chosen]

    def _carriers(self, columns: Columns, read: Mapping[str, Floats]) -> Labels:
        if self.carrier_field or not self.has_frequency:
            labels = columns.labels("carrier", self.carrier_field)
            if self.carrier_field and not self.has_frequency:
                self.notes += carrier_doubts(self.carrier_field, labels.values)
            return labels
        self.carrier_field = "frequency"
        mhz, codes = np.unique(read["frequency"].round(3), return_inverse=True)
        return Labels([as_label(value) for value in mhz.tolist()], codes)

    def _set_on_terrain(self, points: Floats, read: dict[str, Floats], columns: Columns) -> Floats:
        """The rows' places. Heights above the sea in ``read`` become heights above the ground there."""
        ground = self.ground
        if ground.terrain and ground.summit_m:
            scale = self.plane.scale(points)
            points = on_summits(ground.terrain, points, scale, ground.summit_m, self.merge_distance, columns)
        if ground.terrain and is_above_sea(self.inputs[3], columns.table):
            told = ground.height_above is not None
            read["height"] = above_ground(ground.terrain, points, read["height"], columns, told=told)
        return points

    def _in_the_plane(self, points: Floats, radio: dict[str, Floats]) -> Transmitters:
        if self.has_sectors:
            radio = radio | {"azimuth_deg": self.plane.grid_azimuth_deg(points, radio["azimuth_deg"])}
        return Transmitters.at(points, scale=self.plane.scale(points), **radio)

    def _parts(
        self, rows: Transmitters, kept: Ints, groups: Labels, carriers: Labels, bands: Floats
    ) -> list[Part]:
        parts = []
        for members in _runs(groups.codes * len(carriers.values) + carriers.codes):
            merged = merge(rows if len(members) == len(rows) else rows.take(members), self.merge_distance)
            merged = dataclasses.replace(merged, first_row=kept[members[merged.first_row]])
            self.transmitter_row[kept[members]] = merged.first_row[merged.of_row]
            band = as_label(commonest(bands[members])) if self.has_frequency else None
            parts.append(Part(groups.of(members[0]), carriers.of(members[0]), band, kept[members], merged))
        return parts

    def _mast_rows(self, rows: Transmitters, kept: Ints, group: Ints) -> Ints:
        mast_row = np.arange(len(self.site_ids))
        if self.has_sectors or self.carrier_field:
            for members in _runs(group):
                mast = chain(rows.xy[members], self.merge_distance, rows.scale[members])
                mast_row[kept[members]] = kept[members[np.unique(mast, return_index=True)[1][mast]]]
        return mast_row

    def _import_losses(self, options: Mapping[str, Any]) -> None:
        carriers = [(part.merged.transmitters, part.merged.first_row) for part in self.parts]
        found = LossFiles(options, self.plane, carriers, Register.loss_labels(self), self.notes)
        self.ground.files["losses"] = list(dict.fromkeys(file.raster.path for file in found.files))
        self.link_source = source = found.source(self.link_source, options.get("terrain_step"))
        chosen = {name: options[name] for name in ("losses_values", "losses_pattern") if options.get(name)}
        self.ground.settings |= {**chosen, "terrain_step": source.landscape.step_m}
        for k, own in enumerate(found.transmitters):
            merged = dataclasses.replace(self.parts[k].merged, transmitters=own)
            self.parts[k] = dataclasses.replace(self.parts[k], merged=merged)

    def _note_merging(self, points: Floats, table: Mapping[str, Column]) -> None:
        n_rows = len(points)
        if self.n_transmitters < n_rows:
            aimed = " and have one azimuth" if self.has_sectors else ""
            self.notes.append(
                f"{n_rows:,} rows became {self.n_transmitters:,} transmitters: rows that stand within "
                f"{self.merge_distance:g} m of each other{aimed} are merged. Each keeps the "
                "highest power and "
                "its first row's attributes, and n_merged counts its rows."
            )
        elif self.has_sectors and not np.isin(self._masts[0] @ [1, 1j], points @ [1, 1j]).all():
            self.notes.append(
                f"Sectors within {self.merge_distance:g} m of each other share a mast, and were moved to "
                "their mean position."
            )
        if self.plane.crs is not None:
            merged = [part.merged for part in self.parts]
            networks = [(m.transmitters.masts, m.first_row[m.transmitters.first_of_mast]) for m in merged]
            self.notes += crowding_note(networks, table, grouped=bool(self.group_field))

    def _note_strays(self, columns: Columns, bands: Floats) -> None:
        astray = np.zeros(len(bands), bool)
        for part in self.parts:
            members = np.searchsorted(columns.kept, part.rows)
            astray[members] = bands[members] != part.band
        columns.note(
            astray,
            "another band than most of their carrier",
            "They interfere with it all the same, and count towards its band. Leave carrier out, and each "
            "frequency is a carrier.",
        )


def band_in_words(bands: list[Any]) -> str:
    return f"the band is {' or '.join(map(str, bands))} MHz"


def _merge_distance(given: Any, crs: Crs | None) -> float:
    if given is None:
        return 0.0 if crs is None else 1.0
    return number_between("merge_distance", given, 0, 1e4, ", in metres")


def _runs(codes: Ints) -> list[Ints]:
    """The rows of each code, in order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
