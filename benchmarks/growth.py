"""How time and memory grow with the sites and the pixels."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import qcells_core as qc
from qcells_core.arrays import Floats

from . import networks
from .measuring import process, row, table, timed

_LAX = qc.Model.from_rho(0.8)
_DEFAULT = qc.Model()


def _network(count: int, sectored: bool) -> qc.Network:
    if not sectored:
        return qc.Network(networks.poisson(count))
    xy, azimuth = networks.three_sectors(networks.poisson(count))
    return qc.Network(xy, azimuth=azimuth)


def _cells(kind: str, model: qc.Model, sectored: bool, count: int) -> None:
    _network(count, sectored).cells(model, kind=kind, area=networks.square_of(count), workers=1)


def _along(layout: Callable[[int], Floats], count: int) -> None:
    qc.Network(layout(count)).cells(qc.Model(threshold_db=-10), kind="q", workers=1)


def _map(sectored: bool, count: int, pixels: int) -> None:
    area = networks.square_of(count)
    pixel_size = area[2] / round(pixels**0.5)
    _network(count, sectored).reliability_map(_DEFAULT, area=area, pixel_size=pixel_size, workers=1)


_JOBS: dict[str, tuple[Callable[[int], None], int, str]] = {
    **{
        kind: (partial(_cells, kind, _DEFAULT, False), 10_000, "sites")
        for kind in ("q", "cloned", "refined", "scaled", "exact", "service")
    },
    "second_order": (partial(_cells, "second_order", _DEFAULT, False), 3000, "sites"),
    "q, ρ = 0.8": (partial(_cells, "q", _LAX, False), 3000, "sites"),
    "scaled, ρ = 0.8": (partial(_cells, "scaled", _LAX, False), 3000, "sites"),
    "q at −10 dB, railway": (partial(_along, networks.railway), 500, "sites"),
    "q at −10 dB, ring": (partial(_along, networks.ring), 200, "sites"),
    "exact, ρ = 0.8": (partial(_cells, "exact", _LAX, False), 3000, "sites"),
    "exact, three sectors": (partial(_cells, "exact", _DEFAULT, True), 500, "sites"),
    "service, three sectors": (partial(_cells, "service", _DEFAULT, True), 500, "sites"),
    "map of 4M pixels": (partial(_map, False, pixels=2048**2), 10_000, "sites"),
    "map of 4M pixels, three sectors": (partial(_map, True, pixels=2048**2), 1000, "sites"),
    "map of 10,000 sites": (partial(_map, False, 10_000), 2048**2, "pixels"),
    "map of 1,000 sites, three sectors": (partial(_map, True, 1000), 2048**2, "pixels"),
}


def growth(shrink: int, plot: Path | None) -> None:
    """Each job on one worker, at one size and at ten times it; for a plot, at a tenth too."""
    table("Ten times the sites or the pixels", "job", "from", "CPU seconds", "at ten times", "× the time")
    curves = {}
    for name, (work, size, unit) in _JOBS.items():
        size //= shrink
        sizes = [size // 10, size, 10 * size] if plot else [size, 10 * size]
        times = [timed(partial(work, each), 2, cpu=True)[0] for each in sizes]
        row(name, f"{size:,} {unit}", f"{times[-2]:.2f}", f"{times[-1]:.2f}", f"{times[-1] / times[-2]:.1f}")
        if unit == "sites" and name not in ("cloned", "service", "service, three sectors", "second_order"):
            curves[name] = sizes, times
    if plot:
        _plot(curves, plot)


def memory(count: int) -> None:
    """The peak of a process that draws whole Q cells."""
    table("Peak memory", "job", "seconds", "MB")
    code = f"from benchmarks import networks, ratios; ratios.draw(networks.poisson({count}), 'q')"
    seconds, megabytes = process([sys.executable, "-c", code])
    row(f"Q cells of {count:,} sites", f"{seconds:.1f}", f"{megabytes:,.0f}")


def _plot(curves: dict[str, tuple[list[int], list[float]]], path: Path) -> None:
    from matplotlib.colors import TABLEAU_COLORS
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.4), layout="constrained")
    ax = figure.add_subplot(xscale="log", yscale="log", xlabel="Sites", ylabel="CPU seconds")
    ax.set_prop_cycle(color=[*TABLEAU_COLORS, "black", "navy"])
    for (name, (sizes, times)), marker in zip(curves.items(), "osv^DPX<>*hd", strict=True):
        ax.plot(sizes, times, marker=marker, markersize=4, label=name)
    ax.plot([1e4, 1e5], [0.02, 0.2], color="grey", linestyle=":", label="slope of linear growth")
    ax.grid(color="#e6e6e6")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)
