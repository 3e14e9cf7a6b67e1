"""XML read as a stream, in bounded memory and without entities."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from xml.parsers import expat

from ..errors import QCellsError
from . import limits
from .files import Content

Attributes = dict[str, str]


def parse_xml(
    content: Content,
    damaged: Callable[[object], QCellsError],
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object] = lambda tag: None,
    text: Callable[[str], object] | None = None,
) -> Iterator[None]:
    """Feed the handlers, pausing after each block. Tags come without their namespace's prefix."""
    depth = 0

    def enter(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.MAX_XML_DEPTH:
            raise damaged("its XML is nested too deeply")
        start(tag.rpartition(":")[2], attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2])

    def refuse(*_: object) -> None:
        # Entities are declared in a DTD, so without one nothing can expand or be fetched.
        raise damaged("it declares a DTD")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = enter
    parser.EndElementHandler = leave
    parser.CharacterDataHandler = text
    fed = 0
    try:
        for block in content.blocks():
            parser.Parse(block, False)
            fed += len(block)
            if fed - parser.CurrentByteIndex > 8 * limits.MAX_LINE_BYTES:
                raise damaged("it holds an endless tag")
            yield
        parser.Parse(b"", True)
    except QCellsError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise damaged(error) from error
    yield
