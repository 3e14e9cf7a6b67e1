"""One run of the command: its inputs, read when first needed, and its notes and progress."""

from __future__ import annotations

import argparse
import contextlib
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import geopandas as gpd
import pandas as pd
from tqdm import tqdm

from .. import options
from ..errors import QCellsError, QCellsWarning
from ..files.formats import TABLES, check_extension
from ..files.records import RECORD_KEY, Record, record_from_text
from ..files.staging import split_source
from ..geo.frames import FrameColumns
from ..geo.network import Network
from ..geo.read.models import read_calibration, saved_model
from ..geo.read.rasters import is_raster
from ..geo.read.site_files import read_features, read_sites
from ..geo.write.layer_files import check_layer_output, write_layer
from ..options import Input, Option
from ..outputs.scenario_files import bounds_in
from ..paths import resolved
from ..propagation.calibration import Calibration
from ..radio import Model
from ..sites.rasters import tile_addresses
from ..study.filters import kept_rows
from ..study.fitted_model import calibrated_model
from ..tables.files import legible
from .skipped import in_order, skipped_by_network, skipped_by_reader


class Session:
    """Notes and progress go to standard error while it is open."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self._stack = contextlib.ExitStack()
        self._said: set[str] = set()
        self._bar: tqdm | None = None
        self._skipped: list[pd.DataFrame] = []
        self._networks: list[tuple[gpd.GeoDataFrame, Network]] = []

    def __enter__(self) -> Session:
        self._stack.enter_context(warnings.catch_warnings())
        self._stack.callback(self.end_progress)
        warnings.simplefilter("always", QCellsWarning)
        warnings.showwarning = lambda message, *_, **__: self.say([str(message)])
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._stack:
            if failure is None and getattr(self.arguments, "skipped", None):
                self._write_skipped()

    def values(self, described: Iterable[Option | Input]) -> dict[str, Any]:
        """What was given for these options, by name."""
        given = {option: getattr(self.arguments, option.name) for option in described}
        return {
            o.name: legible(v) if isinstance(v, str) and o.type not in ("file", "folder") else v
            for o, v in given.items()
        }

    def settings(self, described: Iterable[Option | Input]) -> dict[str, Any]:
        """The keywords for a method of the network, with each layer read."""
        settings: dict[str, Any] = {}
        for each in described:
            given = getattr(self.arguments, each.name)
            if each.name == "area":
                settings["area"] = self.area
            elif each.name == "population":
                settings |= {"population": self._population(), **self.values([options.POPULATION_FIELD])}
            elif isinstance(each, Input) and each.is_vector:
                settings[each.name] = self.read_features(given) if given else None
            else:
                settings |= self.values([each])
        return settings

    def say(self, notes: Iterable[str]) -> None:
        """Show each note once."""
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                if not sys.stderr.isatty():
                    self.end_progress()  # Or tqdm would draw the bar again after the note, into the log.
                tqdm.write(f"note: {note}", file=sys.stderr)

    @cached_property
    def model(self) -> Model:
        """The model that the flags give."""
        doubts: list[str] = []
        saved = saved_model(self.arguments.model, doubts) if self.arguments.model else None
        self.say(doubts if self.arguments.command.reads_sites and not self.calibration else ())
        model, notes = calibrated_model(self.values(options.MODEL), saved, self.fitted_model)
        self.say(notes)
        return model

    @cached_property
    def calibration(self) -> Calibration | None:
        """That of ``--calibration``."""
        path = getattr(self.arguments, "calibration", None)
        return read_calibration(path) if path else None

    @property
    def fitted_model(self) -> Model | None:
        """The calibration's."""
        return self.calibration.model if self.calibration else None

    @cached_property
    def sites(self) -> gpd.GeoDataFrame:
        """The rows of the register that ``--where`` keeps."""
        if self.arguments.skipped:
            self._check_skipped()
        sites = self.read_sites(self.arguments.sites)
        return select(sites, self.arguments.where, "--where", self.values(options.NETWORK))

    @cached_property
    def network(self) -> Network:
        """The network of the sites."""
        return self.network_of(self.sites, self.arguments.where)

    @cached_property
    def area(self) -> Any:
        """The polygons or the bounds of ``--area``, or None."""
        area = self.arguments.area
        where = self.arguments.area_where
        bounds = None if area is None else bounds_in(area)
        if area is not None and bounds is None:
            return select(self.read_features(area), where, "--area-where")
        if where:
            raise QCellsError("--area-where picks polygons from a file. Name that file with --area.")
        return bounds

    @property
    def inputs(self) -> list[str]:
        """The files that no output may replace."""
        named = (
            getattr(self.arguments, each.name)
            for each in (*self.arguments.command.inputs, *options.MODEL, options.CALIBRATION)
            if each.type in ("file", "point") or (isinstance(each, Input) and each.is_vector)
        )
        layer = f"|layername={self.arguments.layer}" if self.arguments.layer else ""
        return [self.arguments.sites + layer, *filter(None, named), *self._landscape_files]

    @cached_property
    def _landscape_files(self) -> list[str]:
        files: list[str] = []
        for option in options.LANDSCAPE:
            given = getattr(self.arguments, option.name)
            if option.type == "rasters" and given:
                files += map(str, tile_addresses(given, option.name).values())
            elif isinstance(given, str):
                files.append(given)
        return files

    @cached_property
    def running(self) -> dict[str, Any]:
        """``workers``, ``progress`` and, with a scheduler, ``client``, for the methods that take them all."""
        return {**self._threads, "client": self._connect() if self.arguments.scheduler else None}

    @property
    def local(self) -> dict[str, Any]:
        """``workers`` and ``progress``, for the methods that take no cluster."""
        if self.arguments.scheduler:
            self.say(["--scheduler has no effect here: this command does not use a cluster."])
        return self._threads

    @property
    def _threads(self) -> dict[str, Any]:
        return {
            "workers": self.arguments.workers,
            "progress": None if self.arguments.quiet else self._advance,
        }

    def read_sites(self, path: str) -> gpd.GeoDataFrame:
        """A register, read as the flags say."""
        file, layer = split_source(path)
        settings = self.values(options.READING)
        settings["layer"] = layer or settings["layer"]
        return self._noting_skipped(read_sites(file if layer else path, crs=self.arguments.crs, **settings))

    def read_features(self, path: str) -> gpd.GeoDataFrame:
        """Any layer, where ``FILE|layername=NAME`` picks one of several."""
        file, layer = split_source(path)
        like_sites = {"crs": self.arguments.crs, **self.values(options.READING), "layer": None}
        return self._noting_skipped(
            read_features(file if layer else path, layer=layer, like_sites=like_sites)
        )

    def network_of(self, sites: gpd.GeoDataFrame, where: list[str] | None) -> Network:
        """A network, set up as the flags say. It remembers that ``where`` chose the sites."""
        given = self.values(options.NETWORK)
        network = Network(
            sites,
            where=where,
            calibration=self.calibration,
            **{option.keyword: given[option.name] for option in options.NETWORK},
        )
        self._networks.append((sites, network))
        return network

    def check_output(self) -> None:
        """Refuse a bad ``-o`` for a layer, and a bad model, before any long work."""
        arguments = self.arguments
        check_layer_output(
            arguments.output, layer=arguments.output_layer, overwrite=arguments.overwrite, inputs=self.inputs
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

    def report_totals(self, lines: Callable[[FrameColumns, Record], list[str]], frame: pd.DataFrame) -> None:
        """Print what ``lines`` says of a result's columns and record."""
        self.report(lines(FrameColumns(frame), record_from_text(frame.attrs[RECORD_KEY])))

    def end_progress(self) -> None:
        """Take the progress bar away."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _population(self) -> Any:
        """The path of a raster, or a layer."""
        path = self.arguments.population
        if path is None or path.lower().endswith((".tif", ".tiff")) or is_raster(path):
            return path
        try:
            return self.read_features(path)
        except QCellsError as error:
            # The reader of tables speaks of sites.
            cause = str(error).replace("has no sites", "has no people").replace("each site", "each place")
            raise QCellsError(f"--population: {cause}") from error

    def _noting_skipped(self, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        if self.arguments.skipped:
            self._skipped.append(skipped_by_reader(frame))
        return frame

    def _check_skipped(self) -> None:
        path = self.arguments.skipped
        output = getattr(self.arguments, "output", None)
        check_extension(path, TABLES)
        if output and resolved(path) == resolved(output):
            raise QCellsError(f"--skipped and -o both name {path}. Give each a file of its own.")
        # Whichever flag names an existing file, that file is an input.
        named = [v for name, v in vars(self.arguments).items() if isinstance(v, str) and name != "skipped"]
        named += self._landscape_files
        check_layer_output(path, overwrite=self.arguments.overwrite, inputs=named)

    def _write_skipped(self) -> None:
        later = [skipped_by_network(sites, network, self.model) for sites, network in self._networks]
        rows = in_order([*self._skipped, *later])
        write_layer(rows, self.arguments.skipped, overwrite=self.arguments.overwrite)
        self.report([f"Wrote {len(rows):,} skipped row{'s' * (len(rows) != 1)} to {self.arguments.skipped}"])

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


def select(
    frame: gpd.GeoDataFrame, conditions: list[str] | None, flag: str, sites: Mapping[str, Any] | None = None
) -> gpd.GeoDataFrame:
    """The rows that have one of the wanted values in each named column."""
    notes: list[str] = []
    kept = kept_rows(conditions, FrameColumns(frame), len(frame), notes, flag, sites=sites)
    for note in notes:
        warnings.warn(note, QCellsWarning, stacklevel=2)
    return frame[kept] if conditions else frame
