"""Jobs that cost far more than their ideal case: a lax target, unequal powers, and sectors."""

from __future__ import annotations

import sys

import numpy as np

import qcells_core as qc

from . import networks
from .measuring import process, row, table, timed

_POINTS_A_SITE = 100


def neighbours(count: int) -> float:
    """Each job makes its input, and returns the CPU seconds of its work."""
    network, model = qc.Network(networks.poisson(count)), qc.Model(threshold_db=-20, reliability=0.5)
    return timed(lambda: network.neighbours(model, workers=1), 1, cpu=True)[0]


def second_order(count: int) -> float:
    """Powers are uniform over 12 dB."""
    network = qc.Network(networks.poisson(count), power=np.random.default_rng(0).uniform(37, 49, count))
    return timed(lambda: network.cells(qc.Model(), kind="second_order", workers=1), 1, cpu=True)[0]


def coverage_at(count: int) -> float:
    """The points grow with the sites."""
    xy, azimuth = networks.three_sectors(networks.poisson(count))
    network = qc.Network(xy, azimuth=azimuth, height=30, tilt=4)
    points = np.random.default_rng(0).uniform(0, networks.square_of(count)[2], (_POINTS_A_SITE * count, 2))
    return timed(lambda: network.coverage_at(qc.Model(), points, workers=1), 1, cpu=True)[0]


_JOBS = {
    neighbours: ("`neighbours` at −20 dB and a reliability of 0.5", 1000),
    second_order: ("`second_order`, powers spread over 12 dB", 1000),
    coverage_at: (f"`coverage_at`, three sectors, {_POINTS_A_SITE} points a site", 1000),
}


def hard_cases(shrink: int) -> None:
    """Each on one worker, at one size and at ten times it. The memory is that of a process, at the first."""
    table("Hard cases", "job", "sites", "CPU seconds", "peak MB", "at ten times", "× the time")
    for job, (name, count) in _JOBS.items():
        count //= shrink
        code = f"from benchmarks import hard_cases; hard_cases.{job.__name__}({count})"
        megabytes = process([sys.executable, "-W", "ignore", "-c", code])[1]
        small, large = job(count), job(10 * count)
        row(name, f"{count:,}", f"{small:.2f}", f"{megabytes:,.0f}", f"{large:.2f}", f"{large / small:.1f}")
