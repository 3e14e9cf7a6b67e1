"""How an answer describes itself to the faces."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from ..files.records import Record
from ..options import Input, Option, Output
from ..symbols.renderers import Renderer


@dataclass(frozen=True)
class Content:
    """What a result whose record names this content is called, and how it is drawn.

    Attributes:
        title: One, or one for each ``kind`` or ``combine`` of the record.
        style: A ``Renderer``, which KML follows too, or a raster's XML. A table has none.
        labels: The XML of what is written beside each feature.
    """

    title: str | Mapping[str, str]
    style: Callable[[Record], Renderer | str] | None = None
    labels: Callable[[Record], str] | None = None


@dataclass(frozen=True)
class Answer:
    """One question that a network answers.

    Attributes:
        inputs: All that it takes besides the sites and the model.
        contents: By the name that its records give.
        fields: The aliases of the fields that only it has.
        computed_by: For an answer that is one layer, the module that holds a function of the same name.
            That takes the study, the model, and as keywords ``job`` and the inputs.
        rows_of: The input whose attributes the rows keep, if not the sites'.
        totals_by: Another function of that module, which ``totals`` calls.
    """

    summary: str
    inputs: tuple[Option | Input, ...]
    outputs: tuple[Output, ...]
    contents: Mapping[str, Content] = field(default_factory=dict)
    fields: Mapping[str, str] = field(default_factory=dict)
    computed_by: str = ""
    rows_of: Input | None = None
    totals_by: str = ""

    def compute(self, *arguments: Any, **inputs: Any) -> Any:
        """Load the function of ``computed_by``, and call it."""
        return getattr(import_module(self.computed_by), self.computed_by.rpartition(".")[2])(
            *arguments, **inputs
        )

    def totals(self, columns: Mapping[str, Any], record: Record) -> list[str]:
        """The lines that the command and the toolbox's log show of a layer with these columns."""
        return getattr(import_module(self.computed_by), self.totals_by)(columns, record)
