"""What every method of ``Network`` needs: the study behind it, and results turned into frames."""

from __future__ import annotations

import copy
import functools
import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import geopandas as gpd
import pandas as pd

from ..answers.shared.results import Layer
from ..errors import QCellsWarning
from ..radio import Model
from ..study.fitted_model import with_fitted_loss
from ..study.network import Study
from .frames import frame_of
from .write.layer_files import inputs_of

_PACKAGE = os.path.dirname(os.path.dirname(__file__))


def _with_suited_model(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def suited(self: NetworkBase, *arguments: Any, **keywords: Any) -> Any:
        if arguments:
            arguments = (self._suited(arguments[0]), *arguments[1:])
        elif "model" in keywords:
            keywords["model"] = self._suited(keywords["model"])
        return method(self, *arguments, **keywords)

    return suited


class NetworkBase:
    """The private part of ``Network``."""

    notes: list[str]
    crs: Any
    _input_notes: list[str]
    _study: Study
    _attributes: pd.DataFrame
    _inputs: list[str]
    _rows_given: str

    def __init_subclass__(cls) -> None:
        """Each public method that takes a model first gets it ``_suited``."""
        for name, method in list(vars(cls).items()):
            is_public = inspect.isfunction(method) and not name.startswith("_")
            if is_public and list(inspect.signature(method).parameters)[1:2] == ["model"]:
                setattr(cls, name, _with_suited_model(method))

    def _with(self, study: Study) -> Any:
        network = copy.copy(self)
        network._study = study
        network.notes = list(self.notes)
        return network

    def _suited(self, model: Any) -> Any:
        """The model with the path loss of the network's calibration, if it has one."""
        if self._study.calibration is None or not isinstance(model, Model):
            return model
        notes: list[str] = []
        model = with_fitted_loss(model, self._study.calibration.model, notes)
        self._warn(notes)
        return model

    def _warn(self, notes: Iterable[str]) -> None:
        """Keep each new note, and raise every one as a warning at the caller's line."""
        level = 1
        frame = sys._getframe()
        while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            level += 1
            frame = frame.f_back
        for note in dict.fromkeys(notes):
            if note not in self.notes:
                self.notes.append(note)
            warnings.warn(note, QCellsWarning, stacklevel=level)

    def _files(self, *others: Any) -> list[str]:
        """The files behind the sites and these other inputs, which no output may replace."""
        frames = [other for other in others if isinstance(other, pd.DataFrame)]
        landscape = (path for paths in self._study.ground.files.values() for path in paths)
        fit = self._study.calibration
        saved = [fit.path] if fit and fit.path else []
        return [*self._inputs, *landscape, *saved, *(path for frame in frames for path in inputs_of(frame))]

    def _note_missing_crs(self, *others: Any) -> None:
        """A shapefile that lost its .prj is read in the sites' CRS, which may not be its own."""
        layers = [other for other in others if isinstance(other, gpd.GeoDataFrame | gpd.GeoSeries)]
        source = self._study.plane.source
        if source and any(layer.crs is None for layer in layers):
            self._warn([f"A layer has no CRS, so it is read in that of the sites, {source.name}."])

    def _frame(self, layer: Layer, *others: Any, attributes: pd.DataFrame | None = None) -> gpd.GeoDataFrame:
        """A result as a frame. Its ``rows`` are of ``attributes``, or else of the sites."""
        kept = self._attributes if attributes is None else attributes
        frame = frame_of(layer, self.crs, kept, self._files(*others))
        self._note_missing_crs(*others)
        self._warn(layer.notes)
        return frame
