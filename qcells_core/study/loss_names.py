"""What the file of each transmitter's losses is called.

It is the site ID. Where that repeats, ``@`` adds what tells them apart: ``A17@Orange@800@az120``.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

from ..errors import QCellsError

# What some system forbids, hides or drops, and the two signs that these names use themselves.
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f<>:"/\\|?*%@]|^[. ]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.I
)
_LONGEST_BYTES = 200


class Label(NamedTuple):
    """What may name one transmitter. The last three are empty where the sites have no such thing."""

    site_id: str
    group: str
    carrier: str
    azimuth: str

    def spellings(self) -> Iterator[str]:
        """All that its file may be called before escaping, the most telling first."""
        extras = [part for part in self[1:] if part]
        for count in range(len(extras), -1, -1):
            for some in combinations(extras, count):
                yield "@".join([self.site_id, *some])


def text_of(value: Any) -> str:
    """An ID or a label as it is spelt in a name."""
    if value is None or value != value:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def file_names(labels: Mapping[int, Label], notes: list[str]) -> dict[int, str]:
    """The name of each transmitter's file, which no other has even where letter case is ignored."""
    namesakes = defaultdict(list)
    for label in labels.values():
        namesakes[label.site_id].append(label)
    if "" in namesakes:
        raise QCellsError("Some sites have no ID to name their file after. Fill it in, or leave id out.")
    telling = {}
    for site_id, same in namesakes.items():
        if len(set(same)) < len(same):
            raise QCellsError(
                f"Several transmitters have the ID {site_id!r:.60}, with the same group, carrier and "
                "azimuth, so their files would have one name. Give id (--id) a column that tells them apart."
            )
        telling[site_id] = [0, *(k for k in (1, 2, 3) if len({label[k] for label in same}) > 1)]
    names = {
        row: "@".join(_UNSAFE.sub(_escaped, label[k]) for k in telling[label.site_id] if label[k])
        for row, label in labels.items()
    }
    counts = Counter(name.casefold() for name in names.values())
    for row, name in names.items():
        if counts[name.casefold()] > 1:
            names[row] = re.sub("%..|.", lambda at: _escaped(at) if _is_capital(at[0]) else at[0], name)
        if len(names[row].encode(errors="replace")) > _LONGEST_BYTES:
            raise QCellsError(f"The ID {name[:40]}… is too long for a file's name. Give id a shorter column.")
    if changed := [row for row, name in names.items() if name != labels[row].site_id]:
        notes.append(
            f"{len(changed):,} of the files are not named after the ID alone, since it repeats or does not "
            f"suit a file: {labels[changed[0]].site_id!r} has {names[changed[0]]}.tif."
        )
    return names


def _is_capital(letter: str) -> bool:
    return len(letter) == 1 and letter != letter.casefold()


def _escaped(found: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in found[0].encode())
