"""Tables that are stored as records: a list of objects in JSON, or the nodes of an OpenStreetMap file."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..errors import QCellsError
from ..job import Job
from . import limits
from .choices import by_name
from .encodings import scan_text
from .files import Content, ReadOptions, choose_part, damaged, listing
from .layout import BATCH_ROWS, TextTable, tabulate_records
from .xml_events import Attributes, parse_xml

Record = dict[str, str]
MAX_KEYS = 500
NOT_BLANK = re.compile(r"[^\s\ufeff]")


class _Float(str):
    """A JSON number as it is written. Its point is a decimal one, whatever mark the file's texts have."""

    __slots__ = ()


def read_json(content: Content, options: ReadOptions, job: Job) -> TextTable:
    """The list of objects in a JSON or JSON Lines file, at whatever depth."""
    decoding = scan_text(content, options.encoding, job, long_lines=True)
    try:
        text = decoding.repaired(b"".join(content.blocks()).decode(decoding.encoding, decoding.errors))
        lists = dict(_lists_in(_documents(text), ""))
        tables = {name: [_flat(record, options.decimal or ".") for record in lists[name]] for name in lists}
    except (ValueError, RecursionError) as error:
        raise QCellsError(f"{content.name} is not valid JSON ({error}). Fetch or save it again.") from error
    if not tables:
        raise QCellsError(
            f"{content.name} holds JSON, but no list of sites. Give one object for each site; if the file "
            "was downloaded, check that it is not an error page."
        )
    likely = []
    if options.layer is None:
        likely = [name for name in tables if by_name(_keys(tables[name])[:MAX_KEYS], options.x, options.y)]
    chosen = choose_part(content.name, "list", likely if len(likely) == 1 else tables, options.layer)
    table = _tabulated(content.name, tables[chosen], options, job)
    table.notes[:0] = decoding.notes
    if options.layer is None and (others := [name for name in tables if name != chosen]):
        table.notes.append(f'Read the list "{chosen}". For {listing(others)}, give layer (--layer).')
    return table


def _documents(text: str) -> Any:
    """Numbers stay as they are written, to be typed as a table's are."""
    decoder = json.JSONDecoder(parse_float=_Float, parse_int=str, parse_constant=str, strict=False)
    documents = []
    at = 0
    while found := NOT_BLANK.search(text, at):
        document, at = decoder.raw_decode(text, found.start())
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _lists_in(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        yield path, [item if isinstance(item, dict) else {} for item in value]
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists_in(inner, f"{path}.{key}" if path else key)


def _flat(record: dict[str, Any], decimal: str) -> Record:
    """An inner object's values stand under its key and theirs, but OpenStreetMap's tags under their own."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, _Float):
            flat[key] = value.replace(".", decimal)
        elif not isinstance(value, dict):
            flat[key] = _text(value)
        elif "coordinates" in value and "type" in value:
            flat[key] = _geometry_text(value["type"], value["coordinates"])
        else:
            for inner, text in _flat(value, decimal).items():
                flat[inner if key == "tags" and inner not in record else f"{key}_{inner}"] = text
    return flat


def _geometry_text(kind: Any, coordinates: Any) -> str:
    """GeoJSON for one position, and WKT for several, which would otherwise pass for one with Z and M."""
    if isinstance(coordinates, list) and any(isinstance(part, list) for part in coordinates):
        return f"{kind} ({', '.join(_text(part).replace(',', '') for part in coordinates)})"
    return f'{{"coordinates": [{_text(coordinates)}]}}'


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return value if isinstance(value, str) else "" if value is None else json.dumps(value, ensure_ascii=False)


def read_osm(content: Content, options: ReadOptions, job: Job) -> TextTable:
    """The nodes that have tags, with a column for each tag. The others are only the corners of ways."""
    records: list[Record] = []
    node: Record = {}
    others: Counter[str] = Counter()

    def start(tag: str, attributes: Attributes) -> None:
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

    for _ in parse_xml(content, partial(damaged, content.name), start):
        job.advance(0.0)
        limits.check_shape(content.name, len(records))
    if not records:
        raise QCellsError(f"{content.name} has no sites: no node has tags. Export the masts with their tags.")
    table = _tabulated(content.name, records, options, job)
    if count := others["way"] + others["relation"]:
        table.notes.append(
            f"Only the nodes of {content.name} were read, and not its ways and relations ({count:,}). If "
            "some are masts, convert them to their centroids."
        )
    return table


def _keys(records: list[Record]) -> list[str]:
    """The commonest first, and else in their order."""
    return [key for key, _ in Counter(key for record in records for key in record).most_common()]


def _tabulated(name: str, records: list[Record], options: ReadOptions, job: Job) -> TextTable:
    found = _keys(records)
    keys = found[:MAX_KEYS]
    limits.check_shape(name, len(records), len(keys))

    def rows() -> Iterator[list[str]]:
        for at, record in enumerate(records):
            if at % BATCH_ROWS == 0:
                job.advance(at / len(records))
            yield [record.get(key, "") for key in keys]

    table = tabulate_records(name, keys, rows(), options)
    if rare := found[MAX_KEYS:]:
        table.notes.append(f"Only the {MAX_KEYS} commonest keys are columns, and not {listing(rare, 5)}.")
    return table
