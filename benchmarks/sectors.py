"""Four jobs on three-sector networks: against the released commit on flat ground, and alone on terrain.

python -m benchmarks.sectors --jobs square compare --networks 1200 uk --grounds flat --workers 1
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

import qcells_core as qc

from .measuring import row, table
from .networks import three_sectors
from .terrain_growth import CRS, write_hills

RELEASED = "e9a6438"
JOBS = {
    "cells": "all exact cells",
    "square": "exact cells of a 4 km square",
    "compare": "`compare`, one sector off, in that square",
    "suggest": "`suggest_sites`, two picks in a 12 km square",
}
NETWORKS = ("1200", "12000", "uk")
GROUNDS = ("flat", "terrain")
_ROOT = Path(__file__).parents[1]
_SPACING_M = 1300
_MOST_MASTS = 12_000
_TERRAIN_REACH_M = 10_000
_HILLS_PIXELS = 1200
_BRIEF_SECONDS = 1.0


def sectors(
    folder: Path,
    jobs: Sequence[str] = tuple(JOBS),
    networks: Sequence[str] = NETWORKS,
    grounds: Sequence[str] = GROUNDS,
    workers: int | None = None,
    baseline: bool = True,
) -> None:
    """Each job is the first of its process. ``networks`` are numbers of masts, or ``uk``.

    The km² are those covered, lost or gained, and show that both versions give one answer. On terrain all
    cells of the large network take minutes, and are timed only if that is the only job.
    """
    cases = {name: case for name in networks if (case := _case(name, folder))}
    columns = ("job", "masts", "network, seconds", "seconds", "CPU seconds", "km²")
    if "flat" in grounds:
        released = _released(folder) if baseline else None
        against = ("released, seconds", "released, km²", "× released", "× in CPU time") if released else ()
        table("Three sectors on flat ground", *columns, *against)
        for job, name in itertools.product(jobs, cases):
            task = {**cases[name], "job": job, "workers": workers}
            now = _timed(_ROOT, task)
            cells = _cells(job, name, now)
            if released:
                old = _timed(released, task)
                cells += [f"{old['wall']:.2f}", f"{old['km2']:.5g}"]
                cells += [f"{old[clock] / now[clock]:.1f}" for clock in ("wall", "cpu")]
            row(*cells)
    if "terrain" in grounds:
        write_hills(folder / "hills.tif", _HILLS_PIXELS)
        options = {"terrain": str(folder / "hills.tif"), "terrain_reach": _TERRAIN_REACH_M}
        table(f"Three sectors on synthetic hills at 90 m, with profiles of {_TERRAIN_REACH_M:,} m", *columns)
        for job, name in itertools.product(jobs, cases):
            task = {**cases[name], "job": job, "workers": workers}
            if job != "cells" or len(jobs) == 1 or name == "uk" or int(name) < _MOST_MASTS:
                row(*_cells(job, name, _timed(_ROOT, task | {"options": task["options"] | options})))


def _case(name: str, folder: Path) -> dict[str, Any] | None:
    """A file of sites, a sector that serves near the origin, and the options. None without the register."""
    if name == "uk":
        register = Path(os.environ.get("QCELLS_DATA", ""), "uk-sectors", "cells.csv")
        if not register.exists():
            print("\nThe UK's sectors are left out: QCELLS_DATA does not hold them.")
            return None
        sites = qc.read_sites(register, crs=4326).to_crs(27700)
        xy, azimuth = shapely.get_coordinates(sites.geometry), sites["Azimuth"]
        masts = np.unique(xy, axis=0)
        # The squares lie where the masts are densest, which is moved to the middle of the hills.
        xy = xy - masts[KDTree(masts).query(masts, 10)[0][:, -1].argmin()]
        columns = {"azimuth": azimuth.to_numpy(), "earfcn": sites["EARFCN"].to_numpy()}
    else:
        # A smaller network is the middle of a larger one, so the squares hold the same masts in both.
        count = max(int(name), _MOST_MASTS)
        masts = np.random.default_rng(1).uniform(-0.5, 0.5, (count, 2)) * _SPACING_M * count**0.5
        xy, azimuth = three_sectors(masts[np.argsort(np.abs(masts).max(axis=1))][: int(name)])
        columns = {"azimuth": azimuth}
    path = folder / f"sectors-{name}.gpkg"
    names = [f"S{number}" for number in range(len(xy))]
    frame = gpd.GeoDataFrame({"name": names, **columns}, geometry=shapely.points(xy), crs=CRS)
    frame.to_file(path)
    options: dict[str, Any] = {"carrier": "earfcn"} if name == "uk" else {}
    network = qc.Network(frame, id="name", azimuth="azimuth", **options)
    served = network.coverage_at(qc.Model(), gpd.GeoSeries([shapely.Point(100, 100)], crs=CRS))
    return {"sites": str(path), "off": str(served["site_id"].iloc[0]), "options": options}


def _released(folder: Path) -> Path | None:
    """A folder with the released source, if this is a clone that has it."""
    archive = folder / "released.zip"
    command = ["git", "archive", "-o", str(archive), RELEASED, "qcells_core"]
    if not shutil.which("git") or subprocess.run(command, cwd=_ROOT, capture_output=True).returncode:
        print(f"\nThere is no baseline: git does not find the commit {RELEASED}.")
        return None
    shutil.unpack_archive(archive, folder / "released")
    return folder / "released"


def _timed(source: Path, task: dict[str, Any]) -> dict[str, float]:
    """The figures of one process on this source, or of the quicker of two if the job is brief."""
    command = [sys.executable, str(Path(__file__).with_name("sector_jobs.py")), json.dumps(task)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    runs: list[dict[str, float]] = []
    while not runs or (len(runs) < 2 and runs[0]["wall"] < _BRIEF_SECONDS):
        runs.append(json.loads(subprocess.check_output(command, env=environment)))
    return min(runs, key=lambda run: run["wall"])


def _cells(job: str, name: str, figures: dict[str, float]) -> list[str]:
    seconds = (f"{figures[clock]:.2f}" for clock in ("network", "wall", "cpu"))
    return [JOBS[job], "UK" if name == "uk" else f"{int(name):,}", *seconds, f"{figures['km2']:.5g}"]


def main() -> None:
    """Run the jobs that the flags name."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sectors", description=__doc__)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=tuple(JOBS))
    parser.add_argument("--networks", nargs="+", default=NETWORKS, help="Numbers of masts, or uk.")
    parser.add_argument("--grounds", nargs="+", choices=GROUNDS, default=GROUNDS)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--no-baseline", dest="baseline", action="store_false")
    warnings.simplefilter("ignore", qc.QCellsWarning)
    with tempfile.TemporaryDirectory() as folder:
        sectors(Path(folder), **vars(parser.parse_args()))


if __name__ == "__main__":
    main()
