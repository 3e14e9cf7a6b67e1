"""The transmitters that each row of a drive test may have measured."""

from __future__ import annotations

import contextlib
import re

import numpy as np

from ...arrays import Bools, Column, Floats, Ints
from ...errors import QCellsError
from ...radio import Model
from ...runs import matches, opens_run
from ...study.columns import NO_LABEL, id_texts
from ...study.frequencies import bands_named
from ...study.network import Study
from ...tables.files import listing
from ...tables.names import spelling_key

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0*)?")


def allowed_parts(study: Study, count: int, groups: Column | None, bands: Column | None) -> Bools:
    """(count, parts): whether a row's operator and band, where it gives them, are those of each part."""
    allowed = np.ones((count, len(study.parts)), bool)
    for option, cells, needs in (("group", groups, study.group_field), ("band", bands, study.carrier_field)):
        if cells is None:
            continue
        if not needs:
            column = "an operator column (group)" if option == "group" else "a frequency or a carrier"
            raise QCellsError(f"measured_{option} needs sites with {column}. Give that, or leave it out.")
        texts, which = np.unique(id_texts(cells), return_inverse=True)
        fits = np.array([_parts_named(study, option, text) for text in texts.tolist()])
        if not fits.any():
            known = [part.group if option == "group" else part.band or part.carrier for part in study.parts]
            raise QCellsError(
                f"measured_{option} is {str(texts[0])!r}, which no site has. Give a column of the "
                f"measurements, or one of {listing(list(dict.fromkeys(map(str, known))))}."
            )
        allowed &= fits[which]
    return allowed


def _parts_named(study: Study, option: str, text: str) -> list[bool]:
    labels = [str(part.group if option == "group" else part.carrier) for part in study.parts]
    if text == NO_LABEL:
        return [True] * len(labels)
    if text in labels and (option == "group" or study.carrier_source is None):
        return [label == text for label in labels]
    bands = []
    if option == "band":
        with contextlib.suppress(QCellsError):
            bands = bands_named(text)
    return [
        spelling_key(label) == spelling_key(text) or part.band in bands
        for label, part in zip(labels, study.parts, strict=True)
    ]


def bearers(study: Study, texts: Column, notes: list[str]) -> tuple[Ints, Ints]:
    """As ``Study.named``. An unknown ID means the only one that differs by leading zeros or letter case."""
    names, which = np.unique(texts, return_inverse=True)
    own = set(id_texts(study.site_ids).tolist())
    spelt: dict[str, list[str]] = {}
    for name in own:
        spelt.setdefault(_loosely(name), []).append(name)
    meant = {name: spelt.get(_loosely(name), []) for name in names.tolist() if name not in own}
    meant = {name: others for name, others in meant.items() if len(others) == 1}
    if meant:
        name, (other,) = next(iter(meant.items()))
        notes.append(f"The measurements spell some IDs otherwise than the sites: {name!r} is {other!r}.")
    code, first = study.named(np.array([meant.get(name, [name])[0] for name in names.tolist()], object))
    row, pair = matches(which, code, len(names))
    return row, first[pair]


def _loosely(name: str) -> str:
    number = _WHOLE_NUMBER.fullmatch(name)
    return number[1] if number else name.casefold()


def strongest(study: Study, model: Model, xy: Floats, row: Ints, site: Ints) -> Ints:
    """For each of the (m, 2) places, the strongest ``site`` among the pairs with its ``row``; or -1."""
    power = np.zeros(len(row))
    shared = np.bincount(row, minlength=len(xy))[row] > 1
    if shared.any():
        for channel in study.every_channel(model, []):
            transmitter = study.transmitter_in(channel)[site]
            own = shared & (transmitter >= 0)
            links = channel.propagation(model)
            power[own] = links.unit * links.power(transmitter[own], *xy[row[own]].T)
    order = np.lexsort((-power, row))
    best = order[opens_run(row[order])]
    chosen = np.full(len(xy), -1)
    chosen[row[best]] = site[best]
    return chosen
