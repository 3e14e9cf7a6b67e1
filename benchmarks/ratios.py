"""Cells and maps against the baselines and the peers."""

from __future__ import annotations

import math
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely

import qcells_core as qc
from qcells_core.arrays import Floats, Geometries

from . import baselines, networks
from .measuring import row, table, timed
from .peers import PEERS

_MODEL = qc.Model()
_BY_HAND_SAMPLE = 4000
_FADINGS = [(1, 1), (1, 3), (2, 1), (4, 4), (8, 8), (2.5, 2.5), (0.5, 0.5), (20, 20)]
_FADINGS += [(math.inf, q) for q in (1, 2.5, math.inf)]
_FIRST_MAP = """
import pathlib, sys, time
import numpy as np
from qcells_core import Model, Network
from benchmarks.ratios import write_map
alpha, side, folder = float(sys.argv[1]), int(sys.argv[2]), pathlib.Path(sys.argv[3])
xy, start = np.load(folder / "sites.npy"), time.perf_counter()
write_map(xy, Model(alpha=alpha), side, folder / "map.tif")
print(time.perf_counter() - start)
"""


def draw(xy: Floats, kind: str) -> Geometries:
    """From an array to whole polygons, with nothing kept from an earlier run."""
    return np.asarray(qc.Network(xy).cells(_MODEL, kind=kind, clip=False).geometry.array)


def _by_hand_seconds(xy: Floats) -> float:
    """The triangulation of all the sites, and the cells of a sample scaled up to all."""
    some = range(0, len(xy), -(-len(xy) // _BY_HAND_SAMPLE))
    triangulating, neighbours = timed(partial(baselines.delaunay_neighbours, xy), 2)
    drawing = timed(partial(baselines.by_hand, xy, neighbours, _MODEL.rho, some))[0]
    return triangulating + drawing * len(xy) / len(some)


def cells(named: dict[str, Floats]) -> None:
    """Each kind against Q cells by hand."""
    table(
        "Cells, from an array to whole polygons",
        "network",
        "kind",
        "seconds",
        "× by hand",
        "worst area error",
    )
    for name, xy in named.items():
        by_hand = _by_hand_seconds(xy)
        row(f"{name}, {len(xy):,} sites", "q by hand", f"{by_hand:.1f}", "1", "")
        sample = np.random.default_rng(0).choice(len(xy), 300, replace=False)
        truths = {
            "q": shapely.area(
                baselines.by_hand(xy, baselines.delaunay_neighbours(xy), _MODEL.rho, sample, segments=1024)
            ),
            "exact": [baselines.exact_area(xy, site, _MODEL.rho, _MODEL.reliability) for site in sample[:4]],
        }
        for kind in ("q", "refined", "scaled", "exact"):
            seconds, polygons = timed(partial(draw, xy, kind))
            error = ""
            if kind in truths:
                checked = sample[: len(truths[kind])]
                worst = np.abs(shapely.area(polygons[checked]) / truths[kind] - 1).max()
                error = f"{worst:.3%} in {len(checked)} cells"
            row("", kind, f"{seconds:.2f}", f"{by_hand / seconds:.1f}", error)


def write_map(xy: Floats, model: qc.Model, side: int, path: Path) -> None:
    """A square map of ``side`` pixels each way over all the sites, from an array to a file."""
    size = math.ceil(np.ptp(xy, axis=0).max() / side * 64) / 64
    corner = np.floor(xy.min(axis=0) / size) * size
    area = (*corner, *(corner + side * size))
    qc.Network(xy).reliability_map(model, path, pixel_size=size, area=area, overwrite=True)


def _first_map(xy: Floats, alpha: float, side: int, folder: Path) -> float:
    """The time of ``write_map`` in a fresh process, which has done only its imports."""
    np.save(folder / "sites.npy", xy)
    command = [sys.executable, "-c", _FIRST_MAP, str(alpha), str(side), str(folder)]
    return float(subprocess.check_output(command))


def maps(named: dict[str, Floats], side: int, folder: Path) -> None:
    """Rayleigh maps against all pairs, which is timed on a sample of the pixels."""
    table(
        f"Rayleigh map of {side}² pixels, written to disk",
        "network",
        "α",
        "seconds",
        "all pairs, seconds",
        "× all pairs",
        "first in a process, seconds",
        "× all pairs",
        "worst error",
    )
    pixels = np.random.default_rng(0).integers(0, side, (2, 12_000))
    for name, xy in named.items():
        for alpha in (4, 3.5):
            ours = partial(write_map, xy, qc.Model(alpha=alpha), side, folder / "map.tif")
            ours()
            with rasterio.open(folder / "map.tif") as file:
                values, points = file.read(1)[tuple(pixels)], np.column_stack(file.xy(*pixels))
            # They take turns, so that a slow spell of the machine meets all three.
            plain = partial(baselines.all_pairs, xy, points, alpha)
            first = partial(_first_map, xy, alpha, side, folder)
            turns = [(timed(ours, 1)[0], timed(plain, 1)[0], first()) for _ in range(9)]
            seconds, sampled, cold = np.min(turns, axis=0)
            truth = plain()
            whole = sampled * side**2 / len(points)
            error = np.abs(values - truth).max()
            row(
                f"{name}, {len(xy):,} sites",
                f"{alpha}",
                f"{seconds:.2f}",
                f"{whole:.0f}",
                f"{whole / seconds:.0f}",
                f"{cold:.2f}",
                f"{whole / cold:.0f}",
                f"{error:.1e}",
            )


def fadings(count: int, side: int) -> None:
    """What each fading costs on one thread, against Rayleigh fading at full load."""
    xy, area = networks.poisson(count), networks.square_of(count)
    size = area[2] / (4 * side)
    middle = tuple(size * side * np.array([1.5, 1.5, 2.5, 2.5]))
    network = qc.Network(xy)

    def seconds(p: float, q: float, load: float) -> float:
        model = qc.Model(fading=qc.Fading(p, q), load=load)
        work = partial(network.reliability_map, model, pixel_size=size, area=middle, workers=1)
        return timed(work, 15 if p <= 8 else 3)[0]

    table(f"One map of {side}² pixels among {count:,} sites, × Rayleigh", "p", "q", "full load", "load 0.5")
    rayleigh = seconds(1, 1, 1)
    for p, q in _FADINGS:
        ratios = [f"{seconds(p, q, load) / rayleigh:.1f}" for load in (1, 0.5)]
        row(*(f"{shape:g}".replace("inf", "∞") for shape in (p, q)), *ratios)


def peers(count: int, side: int) -> None:
    """A mean SIR map against the other libraries that are installed, once they are seen to agree."""
    xy, area = networks.poisson(count), networks.square_of(count)
    table(
        f"Mean SIR map, {count:,} sites, {side**2:,} points",
        "library",
        "seconds",
        "× ours",
        "largest difference",
    )

    def ours() -> tuple[Floats, Floats]:
        made: Any = qc.Network(xy).reliability_map(
            _MODEL, quantity="sir_db", pixel_size=area[2] / side, area=area
        )
        values, grid = made
        return values.ravel(), np.stack(np.meshgrid(grid.x, grid.y), axis=-1).reshape(-1, 2)

    seconds, (values, points) = timed(ours, 9)
    row("Q Cells", f"{seconds:.3f}", "1", "")
    for name, peer in PEERS.items():
        try:
            peer(xy, points[:10])
        except ImportError:
            row(name, "not installed", "", "")
            continue
        theirs, found = timed(partial(peer, xy, points))
        # Within metres of a site their rounding and their least distance decide.
        difference = np.abs(found - values)[values < 60].max()
        row(
            name,
            f"{theirs:.2f}",
            f"{theirs / seconds:.0f}" if difference < 0.05 else "another quantity",
            f"{difference:.4f} dB",
        )
