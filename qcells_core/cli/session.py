"""One run of the command: its inputs, read when first needed, and its notes and progress."""

from __future__ import annotations

import argparse
import contextlib
import sys
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import geopandas as gpd
import pandas as pd
from tqdm import tqdm

from .. import options
from ..errors import QCellsError, QCellsWarning
from ..geo.frames import FrameColumns
from ..geo.network import Network
from ..geo.reading import read_features, read_sites, source_of
from ..geo.records import read_model
from ..geo.writing import check_layer_output, write_layer
from ..options import Option
from ..radio import Model
from ..study.columns import as_label, find_column
from ..study.staging import split_source


class Session:
    """Notes and progress go to standard error while it is open."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self._stack = contextlib.ExitStack()
        self._said: set[str] = set()
        self._bar: tqdm | None = None

    def __enter__(self) -> Session:
        self._stack.enter_context(warnings.catch_warnings())
        self._stack.callback(self.end_progress)
        warnings.simplefilter("always", QCellsWarning)
        warnings.showwarning = lambda message, *_, **__: self.say([str(message)])
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def values(self, described: Iterable[Option]) -> dict[str, Any]:
        """What was given for these options, by name."""
        return {option.name: getattr(self.arguments, option.name) for option in described}

    def say(self, notes: Iterable[str]) -> None:
        """Show each note once."""
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                tqdm.write(f"note: {note}", file=sys.stderr)

    @cached_property
    def model(self) -> Model:
        """The model that the flags give."""
        saved = read_model(self.arguments.model) if self.arguments.model else None
        model, notes = options.model_from(self.values(options.MODEL), saved)
        self.say(notes)
        return model

    @cached_property
    def sites(self) -> gpd.GeoDataFrame:
        """The rows of the register that ``--where`` keeps."""
        arguments = self.arguments
        if arguments.skipped:
            check_layer_output(arguments.skipped, overwrite=arguments.overwrite, inputs=[arguments.sites])
        sites = self.read_sites(arguments.sites)
        if arguments.skipped:
            write_layer(
                pd.DataFrame(source_of(sites).skipped), arguments.skipped, overwrite=arguments.overwrite
            )
        return select(sites, arguments.where, "--where")

    @cached_property
    def network(self) -> Network:
        """The network of the sites."""
        return self.network_of(self.sites)

    @cached_property
    def area(self) -> Any:
        """The polygons or the bounds of ``--area``, or None."""
        area, where = self.arguments.area, self.arguments.area_where
        try:
            bounds = None if area is None else tuple(float(edge) for edge in area.split(","))
        except ValueError:
            return select(self.read_features(area), where, "--area-where")
        if where:
            raise QCellsError("--area-where picks polygons from a file. Name that file with --area.")
        return bounds

    @property
    def inputs(self) -> list[str]:
        """The files that no output may replace."""
        named = (getattr(self.arguments, name, None) for name in ("area", "model"))
        layer = f"|layername={self.arguments.layer}" if self.arguments.layer else ""
        return [self.arguments.sites + layer, *filter(None, named)]

    @cached_property
    def running(self) -> dict[str, Any]:
        """``workers``, ``progress`` and, with a scheduler, ``client``, for the methods that take them all."""
        return {**self.local, "client": self._connect() if self.arguments.scheduler else None}

    @property
    def local(self) -> dict[str, Any]:
        """``workers`` and ``progress``."""
        return {
            "workers": self.arguments.workers,
            "progress": None if self.arguments.quiet else self._advance,
        }

    def read_sites(self, path: str) -> gpd.GeoDataFrame:
        """A register, read as the flags say."""
        file, layer = split_source(path)
        settings = self.values(options.READING)
        settings["layer"] = layer or settings["layer"]
        return read_sites(file if layer else path, crs=self.arguments.crs, **settings)

    def read_features(self, path: str) -> gpd.GeoDataFrame:
        """Any layer, where ``FILE|layername=NAME`` picks one of several."""
        file, layer = split_source(path)
        return read_features(file if layer else path, layer=layer)

    def network_of(self, sites: gpd.GeoDataFrame) -> Network:
        """A network, set up as the flags say."""
        return Network(sites, **self.values(options.NETWORK))

    def check_output(self, *inputs: str) -> None:
        """Refuse a bad ``-o`` for a layer, and a bad model, before any long work."""
        arguments, sources = self.arguments, [*self.inputs, *inputs]
        check_layer_output(
            arguments.output, layer=arguments.output_layer, overwrite=arguments.overwrite, inputs=sources
        )
        _ = self.model

    def write(self, frame: pd.DataFrame, what: str) -> None:
        """Write the layer of ``-o``, and say so."""
        arguments = self.arguments
        write_layer(frame, arguments.output, layer=arguments.output_layer, overwrite=arguments.overwrite)
        self.report([f"Wrote {len(frame):,} {what} to {arguments.output}"])

    def report(self, lines: Iterable[str]) -> None:
        """Print the result."""
        self.end_progress()
        print("\n".join(lines))

    def end_progress(self) -> None:
        """Take the progress bar away."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _advance(self, share: float, step: str) -> None:
        if self._bar is None:
            # A log file gets a line now and then; a terminal gets a moving bar.
            pace = {"mininterval": 0.1} if sys.stderr.isatty() else {"mininterval": 5, "delay": 5}
            layout = "{desc:<28}{percentage:3.0f}% |{bar}| {elapsed}"
            self._bar = tqdm(total=1.0, bar_format=layout, leave=False, miniters=0, file=sys.stderr, **pace)
        self._bar.set_description_str(step, refresh=False)
        self._bar.update(max(min(share, 1.0) - self._bar.n, 0))

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError as error:
            raise QCellsError(
                "--scheduler needs Dask. Install the extra: pip install 'qcells[dask]'."
            ) from error
        try:
            return self._stack.enter_context(Client(self.arguments.scheduler, set_as_default=False))
        except (OSError, ValueError) as error:
            raise QCellsError(
                f"No Dask scheduler answers at {self.arguments.scheduler}. Give a running one as "
                "tcp://HOST:PORT."
            ) from error


def select(frame: gpd.GeoDataFrame, conditions: list[str] | None, flag: str) -> gpd.GeoDataFrame:
    """The rows that have one of the wanted values in each named column."""
    wanted: dict[str, set[Any]] = {}
    for condition in conditions or []:
        name, equals, value = condition.partition("=")
        if not equals:
            raise QCellsError(f"{flag} is {condition!r}. Write it as COLUMN=VALUE.")
        wanted.setdefault(find_column(flag, name.strip(), FrameColumns(frame)), set()).add(value.strip())
    for name, values in wanted.items():
        column = pd.Series(FrameColumns(frame)[name])
        labels = column.map({value: str(as_label(value)) for value in column.dropna().unique()})
        if absent := sorted(values - set(labels)):
            known = labels.value_counts().index[:12]
            raise QCellsError(
                f"No row has {name}={absent[0]} ({flag}). Its commonest values are {', '.join(known)}."
            )
        frame = frame[labels.isin(values).to_numpy()]
    return frame
