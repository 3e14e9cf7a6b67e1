"""From a drive test as it was exported to the rows that a fit can use, and why the others are left out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Bools, Column, Floats, Ints
from ...errors import QCellsError
from ...radio import Model
from ...sites.crs import Crs
from ...sites.plane import PLAIN_LIMIT_M
from ...sites.screening import screen
from ...study.columns import NO_LABEL, Columns, as_label, columns_named, find_column, id_texts
from ...study.importing import sites_in
from ...study.network import Study
from ...tables.files import ReadOptions, listing
from ...tables.layout import tabulate_records
from . import LAYOUT, levels
from .matching import allowed_parts, bearers, strongest
from .measurements import Measurements

USED = "used"
_LEVEL_PROBLEMS = {
    levels.EMPTY: "no level",
    levels.PLACEHOLDER: "a placeholder for a level, such as {}",
    levels.IMPOSSIBLE: "a level that no receiver reports, such as {}",
}
# GSM's longest reach, and the radio horizon of a high mountain.
_FAR_M = (35_000, 300_000)
_FAR_MEDIANS = 5
_AT_THE_SITE_M = 0.5


@dataclass(frozen=True)
class DriveTest:
    """Every row, as a face hands it over.

    Attributes:
        xy: (n, 2) in ``crs``, or else in the sites' own; NaN where a row has no position.
        row_numbers: What notes call each row. By default they count from 1.
        units: Those that the reader of a table took off the cells, by column.
    """

    xy: Floats
    crs: Crs | None
    table: Mapping[str, Column]
    row_numbers: Column | None = None
    units: Mapping[str, str] = field(default_factory=dict)


def positions_in(
    table: Mapping[str, Column], options: ReadOptions, crs: Crs | None, sites: Crs | None, wgs84: Crs | None
) -> tuple[Floats, Crs | None]:
    """(n, 2) from the coordinates among a table's columns, NaN for none; and their CRS.

    That is ``crs``, or else ``wgs84`` if they are degrees. None stands for that of the ``sites``.
    """
    mark = options.decimal or "."

    def text(cell: Any) -> str:
        if cell is None or cell != cell:
            return ""
        return str(cell).replace(".", mark) if isinstance(cell, float) else str(cell)

    cells = [list(map(text, column.tolist())) for column in table.values()]
    rows = list(map(list, zip(*cells, strict=True)))
    if not rows:
        raise QCellsError("The measurements have no rows. Give a table with some.")
    refusal = QCellsError()
    for tried in [crs] if crs else [wgs84, sites] if sites else [None]:
        degrees = None if tried is None or (tried is wgs84 and not crs) else tried.is_geographic
        try:
            texts = tabulate_records("The table of measurements", list(table), rows, options)
            found = sites_in(texts, options, degrees=degrees, plain=tried is None)
        except QCellsError as error:
            refusal = error
            continue
        xy = np.full((len(rows), 2), np.nan)
        xy[found.row_numbers - 1] = found.xy
        return xy, tried if crs or found.degrees else None
    raise QCellsError(in_own_words(str(refusal)))


def in_own_words(message: str) -> str:
    """A message of the reader of sites, as said of measurements and their own flags."""
    message = re.sub(rf"--(?=({'|'.join(LAYOUT)})\b)", "--measurements-", message)
    return message.replace("has no sites", "has no measurements").replace("each site", "each measurement")


class Sifting:
    """The usable ``measurements`` of a drive test. The keywords are described in ``SETTINGS``.

    Attributes:
        status: (n,) ``USED``, or the first reason found to leave the row out.
        xy: (n, 2) in the plane, and ``dbm`` and ``site`` as in ``Measurements``, for every row.
    """

    def __init__(
        self,
        study: Study,
        model: Model,
        test: DriveTest,
        notes: list[str],
        *,
        signal: Any = None,
        site_id: Any = None,
        signal_unit: str | None = None,
        measured_group: Any = None,
        measured_band: Any = None,
    ) -> None:
        count = len(test.xy)
        if not count:
            raise QCellsError("The measurements have no rows. Give a layer with some.")
        self._study = study
        self._table = test.table
        numbers = np.arange(1, count + 1) if test.row_numbers is None else test.row_numbers
        self._rows = Columns(test.table, np.arange(count), numbers, notes)
        self.status: Column = np.full(count, USED, object)
        self.site: Ints = np.full(count, -1)
        self._place(test)
        self._read_levels(signal, signal_unit, test.units)
        self._allowed = allowed_parts(study, count, self._cells(measured_group), self._cells(measured_band))
        foreign = self._allowed.sum(axis=1) == 0
        self._leave_out(foreign, "other network", "an operator or a band that no site has")
        if site_id is not None:
            self._name(model, id_texts(self._cells(site_id, "site_id")))
        self._narrow_unnamed(has_ids=site_id is not None)
        nearest = self._check_distances()
        if signal_unit == "loss":
            self.dbm += self._powers_dbm(model)[nearest] + model.signal_offset_db
        rows = np.flatnonzero(self._used)
        if not len(rows):
            causes = ", ".join(f"{n:,} {cause}" for cause, n in Counter(self.status.tolist()).most_common())
            raise QCellsError(f"No measurement can be used: {causes}. {notes[-1]}")
        allowed = None if self._allowed[rows].all() else self._allowed[rows]
        self.measurements = Measurements(self.xy[rows], self.dbm[rows], rows, self.site[rows], allowed)

    @property
    def _used(self) -> Bools:
        return self.status == USED

    def _leave_out(self, rows: Bools, status: str, problem: str, cure: str = "") -> None:
        rows = rows & self._used
        self.status[rows] = status
        self._note(rows, problem, f"Such rows are left out of the fit, with the status {status!r}. {cure}")

    def _note(self, rows: Bools, problem: str, rule: str) -> None:
        if rows.any():
            self._rows.note(rows, problem, rule.strip())
            self._rows.notes[-1] = f"Of the measurements, {self._rows.notes[-1]}"

    def _cells(self, given: Any, must_be_column: str = "") -> Any:
        """A value for each row, from an array, a column's name or one value for all."""
        if given is None or np.ndim(given):
            return given
        if must_be_column or (isinstance(given, str) and columns_named(given, self._table)):
            return self._table[find_column(must_be_column, given, self._table)]
        return np.full(len(self.status), given, object)

    def _place(self, test: DriveTest) -> None:
        plane = self._study.plane
        self._study.check_crs(test.crs, "The layer of measurements")
        crs = test.crs or plane.source
        placed = screen(test.xy, degrees=crs is not None and crs.is_geographic, plain=crs is None) == ""
        self.xy = np.full(test.xy.shape, np.nan)
        self.xy[placed] = plane.points_in(test.xy[placed], test.crs)
        self.xy[~(np.abs(self.xy) < PLAIN_LIMIT_M).all(axis=1)] = np.nan
        self._leave_out(np.isnan(self.xy[:, 0]), "no position", "no usable position")

    def _read_levels(self, signal: Any, unit: str | None, units: Mapping[str, str]) -> None:
        name = "signal" if np.ndim(signal) else levels.signal_column(signal, self._table, self._rows.notes)
        cells = signal if np.ndim(signal) else self._table[name]
        self.dbm, causes = levels.read_levels(cells, name, unit, units.get(name, ""), self._rows.notes)
        for status, rows in causes.items():
            example = as_label(cells[np.argmax(rows & self._used)])
            self._leave_out(rows, status, _LEVEL_PROBLEMS[status].format(example))
        floor = levels.at_floor(self.dbm)
        problem = f"the level {as_label(cells[np.argmax(floor)])}, which looks like the receiver's floor"
        self._leave_out(floor, "at the floor", problem, "Their true level may be any lower one.")

    def _name(self, model: Model, texts: Column) -> None:
        """Find the transmitter of each row that has an ID."""
        study = self._study
        row, site = bearers(study, texts, self._rows.notes)
        part_of = np.zeros(len(study.site_ids), int)
        for position, part in enumerate(study.parts):
            part_of[part.rows] = position
        keep = self._used[row] & self._allowed[row, part_of[site]]
        row, site = row[keep], site[keep]
        parts = np.zeros_like(self._allowed)
        parts[row, part_of[site]] = True
        named = parts.any(axis=1)
        unknown = (texts != NO_LABEL) & ~named & self._used
        known = str(as_label(study.site_ids[study.parts[0].rows[0]]))
        self._leave_out(
            unknown,
            "unknown ID",
            f"an ID that no transmitter in question has, such as {str(texts[np.argmax(unknown)])!r}",
            f"The sites' IDs are such as {known!r}, and id (--id) says which column they come from.",
        )
        cure = "Give measured_group (--measured-group): the operator, or a column that names it."
        self._leave_out(self._several(parts, "group"), "ambiguous ID", "an ID of several operators", cure)
        cure = "The strongest counts. Give measured_band (--measured-band) if another was measured."
        self._note(self._several(parts, "carrier") & self._used, "an ID that several carriers share", cure)
        self.site = strongest(study, model, self.xy, row[self._used[row]], site[self._used[row]])
        self._allowed[named] = parts[named]

    def _several(self, parts: Bools, name: str) -> Bools:
        """Which rows of (n, parts) have parts that differ in this attribute."""
        labels = np.array([str(getattr(part, name)) for part in self._study.parts])
        return (parts @ (labels[:, None] == np.unique(labels))).sum(axis=1) > 1

    def _narrow_unnamed(self, *, has_ids: bool) -> None:
        """A phone measures one operator: that of the rows with an ID, if nothing else tells."""
        parts = self._study.parts
        unnamed = self._used & (self.site < 0)
        unsure = unnamed & self._several(self._allowed, "group")
        if unsure.any():
            seen = self._allowed[self.site >= 0].any(axis=0)
            groups = {parts[position].group for position in np.flatnonzero(seen)}
            if len(groups) != 1:
                raise QCellsError(
                    "Nothing says which operator was measured. Give measured_group (--measured-group): one "
                    f"of {listing(list(map(str, self._study.groups)))}, or a column that names it. Or give "
                    "site_id (--site-id), the column of the transmitters' IDs."
                )
            self._allowed[unsure] &= [part.group in groups for part in parts]
        if has_ids:
            self._note(unnamed, "no ID", "Each is matched to its best server.")
        self._note(
            unnamed & self._several(self._allowed, "band" if self._study.bands else "carrier"),
            "neither an ID nor a band",
            "Each is matched to the strongest of all bands, which a phone does not always use. Give "
            "measured_band (--measured-band): the band, or a column that names it.",
        )

    def _check_distances(self) -> Ints:
        """Leave out what lies too far from its transmitter, or else from the nearest. Returns that one."""
        distance_m = np.full(len(self.site), np.inf)
        nearest = self.site.copy()
        for position, part in enumerate(self._study.parts):
            own = part.merged.transmitters
            first = part.merged.first_row
            index = np.full(len(self._study.site_ids) + 1, -1)
            index[first] = np.arange(len(first))
            which = index[self.site]
            free = self._used & (self.site < 0) & self._allowed[:, position]
            which[free] = KDTree(own.xy).query(self.xy[free])[1]
            found_m = np.hypot(*(self.xy - own.xy[which]).T) / own.scale[which]
            nearer = (which >= 0) & (found_m < distance_m)
            distance_m[nearer] = found_m[nearer]
            nearest[nearer] = first[which[nearer]]
        if self._used.any():
            limit_m = np.clip(_FAR_MEDIANS * np.median(distance_m[self._used]), *_FAR_M)
            problem = f"a position over {limit_m / 1000:.0f} km from the transmitter"
            self._leave_out(distance_m > limit_m, "too far", problem, "Check the IDs, the CRS, and x and y.")
            problem = "the position of the transmitter itself"
            self._leave_out(distance_m < _AT_THE_SITE_M, "at the site", problem, "Give the receiver's.")
        return nearest

    def _powers_dbm(self, model: Model) -> Floats:
        """The EIRP of each transmitter, under its first row."""
        power_dbm = np.full(len(self._study.site_ids), model.default_power_dbm)
        for part in self._study.parts if self._study.has_power else ():
            power_dbm[part.merged.first_row] = part.merged.transmitters.power_dbm
        return power_dbm
