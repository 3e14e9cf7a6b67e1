"""From a folder of losses to the file of each transmitter."""

from __future__ import annotations

import difflib
import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ..arrays import Floats, Ints
from ..errors import QCellsError
from ..options import choose
from ..options.losses import LOSSES_PATTERN, LOSSES_VALUES
from ..propagation.imported import ImportedLosses, LossFile, in_pixels
from ..propagation.links import LinkSource
from ..propagation.modelled import Landscape
from ..propagation.splat import LOSS_UNIT, is_splat, splat_raster
from ..sites.plane import Plane
from ..sites.rasters import RasterFile, stamps
from ..sites.transmitters import Transmitters
from ..tables.files import local_path
from .loss_names import Label

_RASTERS = (".tif", ".tiff", ".asc", ".bil", ".img", ".vrt", ".grd")
_TEXTS = (".ano", ".txt", ".dat")
_SHOWN = 3
_TRIED_AT_ONCE = 4


@dataclass(frozen=True)
class LossFolder:
    """The option ``losses``, as a face hands it over. ``open`` is the face's way to a raster."""

    path: Any
    open: Callable[[Path], RasterFile]


def loss_paths(folder: Path) -> list[Path]:
    """The rasters in a folder, and SPLAT!'s texts."""
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    return [p for p in paths if p.suffix.lower() in _RASTERS or (p.suffix.lower() in _TEXTS and is_splat(p))]


class LossFiles:
    """The file of every transmitter. Only headers are read, and a little of the first few.

    Args:
        carriers: The transmitters of each, and their first input rows.

    Attributes:
        files: One for each transmitter, carrier after carrier, as ``xy`` is.
        transmitters: Those of each carrier, with their ``loss_file``.
    """

    def __init__(
        self,
        options: Mapping[str, Any],
        plane: Plane,
        carriers: Sequence[tuple[Transmitters, Ints]],
        labels: Mapping[int, Label],
        notes: list[str],
    ) -> None:
        self._plane = plane
        self._notes = notes
        self._open = options["losses"].open
        self._values = choose("losses_values", options.get("losses_values") or "loss", LOSSES_VALUES.choices)
        self._pattern = options.get("losses_pattern")
        if self._pattern is not None:
            choose("losses_pattern", self._pattern, LOSSES_PATTERN.choices)
        self._folder = _folder(options["losses"].path)
        self._paths = loss_paths(self._folder)
        self._by_name = defaultdict(list)
        for path in self._paths:
            self._by_name[_plain(unquote(path.stem)).casefold()].append(path)
        self._opened: dict[Path, LossFile] = {}
        self.xy = np.concatenate([each.xy for each, _ in carriers])
        self._labels = [labels[row] for _, rows in carriers for row in rows.tolist()]
        masts = [(k, mast) for k, (each, _) in enumerate(carriers) for mast in each.mast.tolist()]
        self.files = self._matched(masts)
        numbers = np.split(
            np.arange(len(self.xy), dtype=float), np.cumsum([len(t) for t, _ in carriers])[:-1]
        )
        self.transmitters = [replace(t, loss_file=own) for (t, _), own in zip(carriers, numbers, strict=True)]
        self._check_places()
        aimed = any(not np.isnan([t.azimuth_deg, t.tilt_deg, t.antenna]).all() for t, _ in carriers)
        self._note_contents(aimed, options)

    def source(self, modelled: LinkSource | None, step_m: float | None) -> ImportedLosses:
        """The source of links in place of ``modelled``. Without a step, cells take the files' pixels."""
        landscape = modelled if isinstance(modelled, Landscape) else Landscape(1.0)
        landscape = replace(landscape, step_m=step_m or self._pixel_m())
        return ImportedLosses(self.files, self.xy, self._plane, landscape)

    def _pixel_m(self) -> float:
        """The side of a typical file's pixels."""
        sides = []
        for k in np.linspace(0, len(self.files) - 1, 9).astype(int):
            raster = self.files[k].raster
            site = self._plane.points_out(self.xy[k, None], raster.crs)
            corners = self._plane.points_in(np.vstack([site, site + raster.matrix]), raster.crs)
            side = np.sqrt(abs(np.linalg.det(corners[1:] - corners[0])))
            exact = np.allclose(np.abs(raster.matrix) * self._plane.unit_m, side * np.eye(2), rtol=1e-7)
            sides.append(float(f"{side:.7g}" if exact else f"{side:.2g}"))
        return sorted(sides)[len(sides) // 2]

    def _matched(self, masts: list[tuple[int, int]]) -> tuple[LossFile, ...]:
        """The sectors of one mast and carrier may share a file that holds no pattern."""
        own = [self._file_of(label) for label in self._labels]
        shared = {mast: file for mast, file in zip(masts, own, strict=True) if file and not file.has_pattern}
        found = [file or shared.get(mast) for mast, file in zip(masts, own, strict=True)]
        strays = [path.name for path in self._paths if path not in self._opened]
        if missing := [label for label, file in zip(self._labels, found, strict=True) if file is None]:
            raise self._missing(missing, strays)
        files = tuple(filter(None, found))
        first: dict[LossFile, int] = {}
        for k, file in enumerate(files):
            other = first.setdefault(file, k)
            if other != k and (file.has_pattern or masts[other] != masts[k]):
                names = [next(self._labels[each].spellings()) for each in (other, k)]
                cure = f"Give each its own, such as {names[0]}.tif and {names[1]}.tif"
                cure = cure if names[0] != names[1] else "Give id (--id) a column that tells them apart"
                if masts[other] == masts[k]:
                    cure += "; or, if the file holds no antenna pattern, give losses_pattern as add"
                raise QCellsError(
                    f"Several transmitters would take their losses from {file.raster.name}. {cure}."
                )
        if strays:
            self._notes.append(
                f"No transmitter goes by the name of these losses, so they are unused: {_some(strays)}."
            )
        return files

    def _file_of(self, label: Label) -> LossFile | None:
        for name in map(_plain, label.spellings()):
            alike = self._by_name.get(name.casefold(), [])
            paths = [path for path in alike if _plain(unquote(path.stem)) == name] or alike
            if len(paths) > 1:
                raise QCellsError(
                    f"The losses of {name} may be in {paths[0].name} or in {paths[1].name}. Keep only one."
                )
            if paths:
                if paths[0] not in self._opened:
                    self._opened[paths[0]] = self._file(paths[0])
                return self._opened[paths[0]]
        return None

    def _file(self, path: Path) -> LossFile:
        plane, name = self._plane, path.name
        is_text = path.suffix.lower() in _TEXTS
        if not is_text:
            raster = self._open(path)
        elif plane.crs:
            raster = splat_raster(path, plane.crs.parse("EPSG:4326"))
        if plane.crs is None and (is_text or raster.crs):
            raise QCellsError(
                f"{name} has a CRS, but the sites lie in a plain plane. Give both a CRS, or neither."
            )
        raster.check_placed("loss")
        if raster.bands > 1:
            raise QCellsError(
                f"{name} has {raster.bands} bands, as a picture has. Export the values in dB, as one band."
            )
        is_bare = is_text and raster.unit == LOSS_UNIT
        if is_text and not is_bare and self._values == "loss":
            raise QCellsError(
                f"{name} holds levels or field strength, since SPLAT! was given a power. Run it with -erp 0; "
                "or with -dbm, and give losses_values (--losses-values) as level."
            )
        if raster.is_result and raster.unit != LOSS_UNIT:
            raise QCellsError(
                f"{name} is a map of Q Cells, and holds no losses. Make them with write_losses."
            )
        if raster.is_result and self._pattern == "add":
            raise QCellsError(
                f"{name} is from Q Cells, and holds the pattern already. Leave losses_pattern out."
            )
        if raster.crs is None and plane.source:
            note = f"Losses that have no CRS are read in {plane.source.name}."
            self._notes += [note] * (note not in self._notes)
        has_pattern = self._pattern == "included" if self._pattern else not is_bare
        stamp = (str(path), stamps([str(path)]), raster.origin)
        return LossFile(replace(raster, crs=raster.crs or plane.source), self._values, has_pattern, stamp)

    def _missing(self, labels: list[Label], strays: list[str]) -> QCellsError:
        stems = {Path(name).stem.casefold(): name for name in strays}
        counts = Counter(label.site_id for label in self._labels)
        lines = []
        for label in labels[:_SHOWN]:
            near = [
                stems[stem] for stem in difflib.get_close_matches(label.site_id.casefold(), stems, 3, 0.5)
            ]
            name = label.site_id if counts[label.site_id] == 1 else next(label.spellings())
            lines.append(name + f" (near: {', '.join(near)})" * bool(near))
        return QCellsError(
            f"{self._folder} has no losses for {len(labels):,} of {len(self._labels):,} transmitters: "
            f"{'; '.join(lines)}{'; …' * (len(labels) > _SHOWN)}. Name each file <site_id>.tif, give id "
            "(--id) the column that the files are named after, or leave those sites out."
        )

    def _check_places(self) -> None:
        off = []
        for k, (file, xy) in enumerate(zip(self.files, self.xy, strict=True)):
            raster = file.raster
            size = np.array([raster.width, raster.height])
            place: Floats = in_pixels(raster, self._plane.points_out(xy[None], raster.crs))[0]
            if not ((place > -2) & (place < size + 2)).all():
                off.append(raster.name)
            elif k < _TRIED_AT_ONCE:
                file.at(*place.clip(0, size - 1)[:, None])
        if off:
            self._notes.append(
                f"These losses do not reach to their own site: {_some(off)}. Unless they were cut to an "
                "area, check their CRS, and that id (--id) is the column that they are named after."
            )

    def _note_contents(self, aimed: bool, options: Mapping[str, Any]) -> None:
        if aimed and not self._pattern and any(f.has_pattern and not f.raster.is_result for f in self.files):
            self._notes.append(
                "The losses are taken to hold the antenna patterns already. If they do not, give "
                "losses_pattern (--losses-pattern) as add."
            )
        if self._values != "loss" and options.get("power") is not None:
            self._notes.append("The files hold levels, so power counts only for max_loss_db.")
        if options.get("terrain") or options.get("clutter"):
            self._notes.append(
                "The losses come from the files. Terrain and clutter add nothing to them, and terrain only "
                "aims any antenna pattern that is added."
            )


def _folder(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike) or not os.path.isdir(os.path.expanduser(given)):
        raise QCellsError(
            f"losses is {str(given)!r:.200}, which is no folder. Give one that holds <site_id>.tif."
        )
    if not os.access(folder := local_path(given).resolve(), os.R_OK):
        raise QCellsError(f"The folder {folder} may not be read. Copy the losses to one that may.")
    return folder


def _plain(name: str) -> str:
    """macOS may store an accent apart from its letter."""
    return unicodedata.normalize("NFC", name)


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:_SHOWN]) + f" and {len(names) - _SHOWN:,} more" * (len(names) > _SHOWN)
