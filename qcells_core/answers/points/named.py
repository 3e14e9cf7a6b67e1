"""The signal from the transmitter that each point names, as a drive test does."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Column, Floats, Ints
from ...cells.channel import Channel
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import matches, runs
from ...study.columns import NO_LABEL, as_label, id_texts
from ...study.network import Study
from ..shared.features import note_rows

_LINKS_AT_ONCE = 1_000_000


class Named:
    """The transmitters of these channels that bear each of the (m,) ``site_ids``.

    A transmitter bears the ID of every row that was merged into it. Numbers and their text are alike.
    """

    def __init__(self, study: Study, channels: Sequence[Channel], site_ids: Column, notes: list[str]) -> None:
        texts = id_texts(site_ids)
        names, self._wanted = np.unique(texts, return_inverse=True)
        self._count = len(names)
        self._bearers: dict[Channel, tuple[Ints, Ints]] = {}
        known = {channel.group: np.zeros(len(names), bool) for channel in channels}
        codes, rows = study.named(names)
        for channel in channels:
            transmitters = study.transmitter_in(channel)[rows]
            own = transmitters >= 0
            self._bearers[channel] = codes[own], transmitters[own]
            known[channel.group][codes[own]] = True
        n_groups = np.sum(list(known.values()), axis=0)[self._wanted]
        unknown = (n_groups == 0) & (texts != NO_LABEL)
        if unknown.any():
            absent = str(texts[unknown][0])
            cure = (
                f"The sites' IDs are such as {str(as_label(study.site_ids[channels[0].rows[0]]))!r}, and id "
                "(--id) says which column they come from."
            )
            if not n_groups.any():
                raise QCellsError(f"No transmitter has the site_id {absent!r}, or any other given. {cure}")
            problem = f"a site_id that no transmitter has, such as {absent!r}"
            note_rows(unknown, problem, notes, f"Such points get no signal from it. {cure}")
        note_rows(texts == NO_LABEL, "no site_id", notes, "Such points get no signal from a named site.")
        self.shared = n_groups > 1
        """(m,): whether several groups use the ID."""

    def signal_dbm(
        self, channels: Sequence[Channel], model: Model, points: Floats, rows: Ints, job: Job = SERIAL
    ) -> Floats:
        """At ``points``, which are these ``rows`` of the IDs: the strongest that bears the ID, or NaN."""
        best = np.full(len(rows), np.nan)
        for channel, part in zip(channels, job.split([1] * len(channels)), strict=True):
            codes, transmitters = self._bearers[channel]
            propagation = channel.field(model).propagation
            most = int(np.bincount(codes, minlength=1).max())
            for run in runs(len(rows), _LINKS_AT_ONCE // max(most, 1) + 1):
                part.advance(run.start / len(rows))
                point, bearer = matches(self._wanted[rows[run]], codes, self._count)
                signal = propagation.signal_dbm(transmitters[bearer], *points[run][point].T)
                np.fmax.at(best[run], point, signal)
        return best
