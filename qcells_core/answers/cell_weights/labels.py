"""The IDs that the table has rows for, and the transmitters behind each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Column, Floats, Ints
from ...cells.channel import Channel
from ...runs import distinct_pairs, opens_run
from ...study.columns import NO_LABEL, Columns, id_texts
from ...study.network import Study
from .tallies import Tally, sums


class Ids:
    """Each ID of each group, once, in the input's order. Those of skipped rows are among them.

    The IDs that were merged into one transmitter share it equally, and an ID that several bear has them all.
    """

    def __init__(self, study: Study, channels: Sequence[Channel], notes: list[str]) -> None:
        self._study = study
        self._notes = notes
        rows = np.arange(len(study.site_ids))
        self._groups = id_texts(study.inputs[2][study.group_field] if study.group_field else 0 * rows)
        self._texts = id_texts(study.site_ids)
        text, group = (np.unique(each, return_inverse=True)[1] for each in (self._texts, self._groups))
        first, code = np.unique(group * len(rows) + text, return_index=True, return_inverse=True)[1:]
        self.first_row: Ints = np.sort(first)
        self._of_row = np.searchsorted(self.first_row, first[code])
        used = np.isin(study.transmitter_row, np.concatenate([channel.rows for channel in channels]))
        self._transmitter, self._id = distinct_pairs(study.transmitter_row[used], self._of_row[used])
        self._share = 1 / np.bincount(self._transmitter)[self._transmitter]
        self._carriers = {row: str(channel.carrier) for channel in channels for row in channel.rows.tolist()}
        self.n_transmitters = np.bincount(self._id, minlength=len(first))
        self._note_repeats(text)

    def __len__(self) -> int:
        return len(self.first_row)

    def shared_out(self, tally: Tally) -> Tally:
        """The same tally, with IDs for its rows."""
        places = np.arange(tally.place.max(initial=0) + 1)
        return tally.spread(self._transmitter, self._id, self._share, len(self._of_row)).summed(places)

    def totals(self, of_rows: Floats) -> Floats:
        """(2, IDs) from the (2, rows) values of transmitters."""
        return sums(self._id, of_rows[:, self._transmitter] * self._share, len(self))

    def columns(self) -> dict[str, Column]:
        """For each ID, the fields that say which it is."""
        study = self._study
        columns = {"site_id": study.site_ids[self.first_row]}
        if study.group_field:
            columns["group"] = self._groups[self.first_row].astype(object)
        ids, transmitters = distinct_pairs(self._id, self._transmitter)
        if study.carrier_field:
            carriers: list[dict[str, None]] = [{} for _ in self.first_row]
            for each, row in zip(ids.tolist(), transmitters.tolist(), strict=True):
                carriers[each][self._carriers[row]] = None
            columns["carrier"] = np.array([", ".join(some) or None for some in carriers], object)
        main = self.first_row.copy()
        main[ids[opens_run(ids)]] = transmitters[opens_run(ids)]
        return columns | {"main_id": study.site_ids[main]}

    def note(self, which: Bools, problem: str, rule: str) -> None:
        """Name the input rows of these IDs, and say what was done."""
        rows = np.arange(len(self._of_row))
        Columns({}, rows, self._study.row_numbers, self._notes).note(which[self._of_row], problem, rule)

    def _note_repeats(self, text: Ints) -> None:
        text = text[self.first_row]
        blank = self._texts[self.first_row] == NO_LABEL
        self.note(blank, "no ID", "They are weighed together, under an empty site_id.")
        self.note(
            ~blank & (self.n_transmitters > 1),
            "an ID that several transmitters bear",
            "Their cells are weighed together, as one. If you have counts for each, name the column that "
            "tells them apart as id (--id).",
        )
        self.note(
            ~blank & (np.bincount(text)[text] > 1),
            "an ID that several groups use",
            "Join your counts on both group and site_id.",
        )
