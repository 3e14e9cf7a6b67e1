"""Tables that are stored as records: a list of objects in JSON, or the nodes of an OpenStreetMap file."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from ..errors import QCellsError
from ..job import Job
from . import limits
from .choices import by_name
from .encodings import survey
from .files import Content, listing
from .layout import BATCH_ROWS, Batch, TextTable, tabulate

Record = dict[str, str]
MOST_KEYS = 500
_GEOGRAPHIC = re.compile(
    rb'"type"\s*:\s*"(Feature|Topology|GeometryCollection)|"geometryType"|"(features|geometries)"\s*:'
    rb'|^\s*\{\s*"(type"\s*:\s*"(Multi)?(Point|LineString|Polygon)|coordinates)"|gdal_streamed_alg',
    re.IGNORECASE,
)


def _start(content: Content) -> bytes:
    return content.start(1 << 16).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def is_json_records(content: Content) -> bool:
    """Whether this is JSON, but not GeoJSON or its kin."""
    start = _start(content)
    is_json = re.match(rb'(\[\s*)?\{\s*"|\[\s*\]', start) and not content.suffix.startswith(".geojson")
    return bool(is_json) and not _GEOGRAPHIC.search(start)


def is_osm(content: Content) -> bool:
    """Whether this is OpenStreetMap's XML."""
    return bool(re.match(rb"(<\?xml[^>]*>\s*)?<osm[\s>]", _start(content)))


def read_json(
    content: Content, *, x: str | None, y: str | None, key: str | None, encoding: str | None, job: Job
) -> TextTable:
    """The list of objects in a JSON or JSON Lines file, at whatever depth. ``key`` picks one of several."""
    text = survey(content, encoding, job, one_line=True)
    try:
        lists = dict(_lists_in(_documents(b"".join(content.blocks()).decode(text.encoding, text.errors)), ""))
        tables = {name: list(map(_flat, records)) for name, records in lists.items()}
    except (ValueError, RecursionError) as error:
        raise QCellsError(f"{content.name} is not valid JSON ({error}). Fetch or save it again.") from error
    if not tables:
        raise QCellsError(
            f"{content.name} holds JSON, but no list of sites. Give one object for each site; if the file "
            "was downloaded, check that it is not an error page."
        )
    placed = [name for name, records in tables.items() if by_name(_keys(records)[:MOST_KEYS], x, y)]
    found = [name for name in tables if name == key] if key is not None else placed or list(tables)
    if len(found) != 1:
        problem = "has several lists" if key is None else f'has no list "{key}"'
        raise QCellsError(f"{content.name} {problem}. Give layer (--layer) as one of {listing(tables)}.")
    table = _tabulated(content.name, tables[found[0]], x, y, job)
    table.notes[:0] = text.notes
    if key is None and (others := [name for name in tables if name != found[0]]):
        table.notes.append(f'Read the list "{found[0]}". For {listing(others)}, give layer (--layer).')
    return table


def _documents(text: str) -> Any:
    """Numbers stay as they are written, to be typed as a table's are."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
    documents = []
    at = 0
    gap = re.compile(r"[\s\ufeff]*")
    while (at := at + len(gap.findall(text, at, at + 10_000)[0])) < len(text):
        document, at = decoder.raw_decode(text, at)
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _lists_in(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        yield path, [item if isinstance(item, dict) else {} for item in value]
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists_in(inner, f"{path}.{key}" if path else key)


def _flat(record: dict[str, Any]) -> Record:
    """An inner object's values stand under its key and theirs, but OpenStreetMap's tags under their own."""
    flat: Record = {}
    for key, value in record.items():
        if not isinstance(value, dict):
            flat[key] = _text(value)
        elif "coordinates" in value and "type" in value:
            flat[key] = f'{{"coordinates": [{_text(value["coordinates"])}]}}'
        else:
            for inner, text in _flat(value).items():
                flat[inner if key == "tags" and inner not in record else f"{key}_{inner}"] = text
    return flat


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return value if isinstance(value, str) else "" if value is None else json.dumps(value, ensure_ascii=False)


def read_osm(content: Content, *, x: str | None, y: str | None, job: Job) -> TextTable:
    """The nodes that have tags, with a column for each tag. The others are only the corners of ways."""
    records: list[Record] = []
    node: Record = {}
    others: Counter[str] = Counter()

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal node
        if tag == "node" and attributes.get("action") != "delete":
            node = {name: attributes.get(name.removeprefix("osm_"), "") for name in ("osm_id", "lon", "lat")}
        elif tag in ("node", "way", "relation"):
            node = {}
            others[tag] += 1
        elif tag == "tag" and node and attributes.get("k", "created_by") not in ("created_by", *node):
            if len(node) == 3:
                records.append(node)
            node[attributes["k"]] = attributes.get("v", "")

    def refuse(*_: object) -> None:
        raise expat.ExpatError("it declares a DTD")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.StartDoctypeDeclHandler = refuse
    try:
        for block in content.blocks():
            job.advance(0.0)
            limits.check_shape(content.name, len(records))
            parser.Parse(block, False)
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError) as error:
        raise QCellsError(f"{content.name} is damaged or cut short ({error}). Fetch it again.") from error
    if not records:
        raise QCellsError(f"{content.name} has no sites: no node has tags. Export the masts with their tags.")
    table = _tabulated(content.name, records, x, y, job)
    if count := others["way"] + others["relation"]:
        table.notes.append(
            f"Only the nodes of {content.name} were read, and not its ways and relations ({count:,}). If "
            "some are masts, convert them to their centroids."
        )
    return table


def _keys(records: list[Record]) -> list[str]:
    """The commonest first, and else in their order."""
    return [key for key, _ in Counter(key for record in records for key in record).most_common()]


def _tabulated(name: str, records: list[Record], x: str | None, y: str | None, job: Job) -> TextTable:
    """Rows are numbered from 1."""
    found = _keys(records)
    keys = found[:MOST_KEYS]
    limits.check_shape(name, len(records), len(keys))

    def batches() -> Iterator[Batch]:
        yield [0], [keys]
        for at in range(0, len(records), BATCH_ROWS):
            job.advance(at / len(records))
            rows = [[record.get(key, "") for key in keys] for record in records[at : at + BATCH_ROWS]]
            yield range(at + 1, at + 1 + len(rows)), rows

    table = tabulate(name, batches(), x=x, y=y, shifts=False)
    if rare := found[MOST_KEYS:]:
        table.notes.append(f"Only the {MOST_KEYS} commonest keys are columns, and not {listing(rare, 5)}.")
    return table
