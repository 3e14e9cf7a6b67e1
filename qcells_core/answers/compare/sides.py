"""The two sides of a comparison: which groups meet, and the sites that are switched off or added."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...arrays import Bools, Column, Ints
from ...cells.channel import Channel
from ...errors import QCellsError
from ...options import COMBINE
from ...radio import Model
from ...study.columns import Columns, as_label
from ...study.network import Study
from ..shared.coverages import Coverage
from ..shared.edits import without
from ..shared.features import note_rows
from ..shared.new_sites import RADIO_FIELDS, Places, group_named, listed, new_sites, points_in

# A point that has been through another CRS or a text file still finds its site.
_SAME_PLACE_M = 1.0
_MOST_NAMED = 12


@dataclass
class Side:
    """A network under a model. ``site_ids`` also names the rows of the sites that were added."""

    study: Study
    model: Model
    groups: dict[Any, list[Channel]]
    site_ids: Column

    @classmethod
    def of(cls, study: Study, model: Model, notes: list[str]) -> Side:
        """The network as it stands."""
        return cls(study, model, study.by_group(model, notes), study.site_ids)

    def keep(self, option: str, name: Any) -> None:
        """Leave only the group of this name."""
        group = group_named(option, name, list(self.groups))
        self.groups = {group: self.groups[group]}

    def switch_off(self, given: Any, masts: Any, notes: list[str]) -> None:
        """Take away transmitters, and whole masts. Either may be None.

        Args:
            given: The IDs of transmitters, or ``Places`` at or in which they stand.
            masts: The IDs of masts, each that of any of its rows.
        """
        channels = [channel for group in self.groups.values() for channel in group]
        rows = np.concatenate([channel.rows for channel in channels])
        mast = self.study.mast_row
        gone = np.zeros(len(rows), bool)
        if isinstance(given, Places):
            gone |= np.concatenate(self._masks_at(given, channels, notes))
        elif given is not None:
            gone |= np.isin(rows, self._rows_with_ids("switch_off", given, rows))
        if masts is not None:
            on_masts = np.flatnonzero(np.isin(mast, mast[rows]))
            gone |= np.isin(mast[rows], mast[self._rows_with_ids("switch_off_masts", masts, on_masts)])
        notes.append(self._outage_note(rows, gone))
        off = np.split(gone, np.cumsum([len(channel.rows) for channel in channels])[:-1])
        self.groups = {group: [] for group in self.groups}
        for channel, mask in zip(channels, off, strict=True):
            if not mask.all():
                self.groups[channel.group].append(without(channel, mask))

    def add(self, places: Places, notes: list[str], combine: str | None = None) -> None:
        """Build a site at each point. Its ID is ``new 1``, ``new 2``, … by its row.

        All groups share one whose group is ``any`` or ``all``, which under ``combine`` is the default.
        """
        study = self.study
        numbers = np.arange(1, len(places.shapes.geometry) + 1)
        xy, rows = points_in(study, places, "sites to add", notes)
        owners = self._owners(places, combine)[rows]
        everyone = study.by_group(self.model, [])
        builders = {str(group): [group] for group in self.groups}
        shared = [name for name in COMBINE.choices if name not in map(str, everyone)]
        # Shared picks have only the column group, so there the word cannot mean a group of that name.
        named = ({"site_group", study.group_field} - {"group"}) & set(places.table)
        if combine and combine not in shared and combine in owners and not named:
            shared.append(combine)
            notes.append(
                f"A group is named {combine!r}, but under combine that word marks a site that all groups "
                "share. To add one for that group alone, name it in a column site_group."
            )
        builders |= {name: list(everyone) for name in shared}
        for name in sorted(set(owners) - set(builders)):
            group_named("The group of a site to add", name, study._whole.groups)
        Columns({}, rows, numbers, notes).note(
            ~np.isin(owners, list(builders)),
            "a site to add for a group that is not compared",
            "They are left out.",
        )
        given = {option: name for option, name in RADIO_FIELDS.items() if name in places.table}
        if (source := study.carrier_source) and source.name in places.table:
            given.setdefault("new_carriers", source.name)
        for owner, groups in builders.items():
            own = owners == owner
            if not own.any():
                continue
            theirs = Coverage([self.groups.get(group, everyone[group]) for group in groups])
            if not all(theirs.sets):
                raise QCellsError(
                    "Every site of the group is switched off, so there is none for a new one to take after. "
                    "Give the new network as other."
                )
            columns = Columns(places.table, rows[own], numbers, notes)
            sites = new_sites(study, theirs.members, xy[own], columns, given)
            sites = sites.vacant(theirs.members, study.merge_distance)
            columns.note(~sites.used, "a site to add where one already stands", "They are left out.")
            for group, channels in self.groups.items():
                self.groups[group] = sites.built(channels, np.arange(own.sum()), len(self.site_ids))
            names = np.array([f"new {row + 1}" for row in rows[own]], object)
            self.site_ids = np.append(self.site_ids.astype(object), names)

    def _owners(self, places: Places, combine: str | None) -> Column:
        """Whose each site to add is, as text."""
        ours = "site_group" if "site_group" in places.table else "group"
        owners = self._labels(places, self.study.group_field, ours)
        if owners is not None:
            return owners
        if combine is None and len(self.groups) > 1:
            raise QCellsError(
                "The sites to add do not say whose they are. Give them a column named group, or choose "
                "one operator as before_group."
            )
        return np.full(len(places.shapes.geometry), combine or str(next(iter(self.groups))), object)

    def _rows_with_ids(self, option: str, ids: Any, rows: Ints) -> Ints:
        """Those of the input rows that have these IDs."""
        spelt = self._id_texts(rows)
        known = set(spelt)
        wanted = set(listed(ids, known))
        if absent := sorted(wanted - known):
            raise QCellsError(
                f"{option} names the site {absent[0]!r}, which is no transmitter of those compared. Give "
                f"values of site_id as the cells have them, such as {spelt[0]!r}; "
                "id (--id) says which column that is."
            )
        return rows[[name in wanted for name in spelt]]

    def _id_texts(self, rows: Ints) -> list[str]:
        return [str(as_label(name)) for name in self.study.site_ids[rows].tolist()]

    def _outage_note(self, rows: Ints, gone: Bools) -> str:
        """Which of the transmitters at these input rows went off, and which of the same masts stay on."""

        def counted(some: Ints, verb: str, verbs: str) -> str:
            names = list(dict.fromkeys(self._id_texts(np.sort(some))))
            shown = ", ".join(names[:_MOST_NAMED]) + (", …" if len(names) > _MOST_NAMED else "")
            said = f"1 transmitter {verb}" if len(some) == 1 else f"{len(some):,} transmitters {verbs}"
            return f"{said}: {shown}." if names else f"{said}."

        mast = self.study.mast_row[rows]
        hit = np.unique(mast[gone])
        staying = rows[np.isin(mast, hit) & ~gone]
        note = counted(rows[gone], "is switched off", "are switched off")
        whose = "On that mast" if len(hit) == 1 else f"On those {len(hit):,} masts"
        if len(staying):
            return (
                f"{note} {whose}, {counted(staying, 'stays on', 'stay on')} For whole masts, give their "
                "mast_id or any site_id as switch_off_masts (--switch-off-masts)."
            )
        return f"{note} {whose}, none stays on." if len(hit) < gone.sum() else note

    def _masks_at(self, places: Places, channels: list[Channel], notes: list[str]) -> list[Bools]:
        study = self.study
        shapes = study.shapes_in(places.shapes, "The layer of sites to switch off")
        groups = self._labels(places, study.group_field, "group")
        source = study.carrier_source
        carriers = self._labels(
            places, source.name or "carrier" if source else study.carrier_field, "carrier"
        )
        if source and carriers is not None and "carrier" not in places.table:
            carriers = np.array([source.carrier(cell) for cell in carriers], object)
        reach_m = max(study.merge_distance, _SAME_PLACE_M if study.plane.crs else 1e-6)
        used = np.zeros(len(shapes), bool)
        masks = []
        for channel in channels:
            tree = shapely.STRtree(shapely.points(channel.transmitters.xy))
            place, transmitter = tree.query(shapes, predicate="dwithin", distance=reach_m)
            for labels, own in ((groups, channel.group), (carriers, channel.carrier)):
                if labels is not None:
                    place, transmitter = (rows[labels[place] == str(own)] for rows in (place, transmitter))
            used[place] = True
            masks.append(np.bincount(transmitter, minlength=len(channel.rows)) > 0)
        if not used.any():
            raise QCellsError(
                "No site stands where switch_off says. Give the sites' own points, or polygons round them."
            )
        note_rows(~used, "no site to switch off", notes, "They change nothing.")
        return masks

    @staticmethod
    def _labels(places: Places, field: str | None, ours: str) -> Column | None:
        """The groups or carriers of the places, from the sites' own column or from that of our outputs."""
        name = next((name for name in (ours, field) if field and name and name in places.table), None)
        return (
            None
            if name is None
            else np.array([str(as_label(v)) for v in places.table[name].tolist()], object)
        )


def paired(before: Side, after: Side, notes: list[str]) -> list[tuple[Any, Any]]:
    """The groups to compare: the only one of each side, or else those of the same name."""
    if len(before.groups) == len(after.groups) == 1:
        return [(next(iter(before.groups)), next(iter(after.groups)))]
    names = {str(group): group for group in after.groups}
    pairs = [(group, names[str(group)]) for group in before.groups if str(group) in names]
    if not pairs:
        raise QCellsError(
            "The two networks have no group of the same name. Choose one of each as before_group "
            "(--before-group) and after_group (--after-group)."
        )
    if alone := sorted({str(group) for group in before.groups} ^ set(names)):
        notes.append(f"Left out, for being in only one of the two networks: {', '.join(alone)}.")
    return pairs
