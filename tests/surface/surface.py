"""The public surface as lines of text, each one promise. The plugin's is in tests/plugin/test_surface.py."""

import argparse
import dataclasses
import inspect
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import qcells_core as qc
from qcells_core import options
from qcells_core.answers.catalogue import ANSWERS
from qcells_core.cli.main import build_parser
from qcells_core.geo.comparison import Comparison
from qcells_core.geo.grids import MapGrid


def parameters(name, function):
    yield name
    for place, parameter in enumerate(
        p for p in inspect.signature(function).parameters.values() if p.name != "self"
    ):
        how = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {place}"
        how = "any keywords" if parameter.kind is parameter.VAR_KEYWORD else how
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{default}) {how}"


def python_names():
    modules = {"qc": qc, "qc.theory": qc.theory}
    named = {
        f"{prefix}.{name}": getattr(module, name)
        for prefix, module in modules.items()
        for name in module.__all__
    }
    for name, thing in named.items():
        if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
            yield from parameters(name, thing)
        else:
            yield name
    for kind in (qc.Model, qc.Fading, qc.Network, Comparison):
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        for name, member in inspect.getmembers(kind):
            if not name.startswith("_") and name not in fields:
                yield from (
                    parameters(f"{kind.__name__}.{name}", member)
                    if callable(member)
                    else [f"{kind.__name__}.{name}"]
                )
    yield from (f"MapGrid.{name} position {place}" for place, name in enumerate(MapGrid._fields))


def flags():
    commands = next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)).choices
    for name, parser in commands.items():
        spelt = {
            flag: action for action in parser._actions for flag in action.option_strings or [action.metavar]
        }
        yield from (f"qcells {name} {flag}{' required' * action.required}" for flag, action in spelt.items())
    described = [
        each for value in vars(options).values() for each in (value if isinstance(value, tuple) else [value])
    ]
    for option in [*described, *(each for answer in ANSWERS.values() for each in answer.inputs)]:
        if isinstance(option, options.Option):
            yield from (f"choice {option.name} = {choice}" for choice in option.choices)


def fields():
    xy = np.array([(0, 0), (900, 100), (300, 1100), (-800, 600), (-500, -900), (700, -1000)], float)
    labels = {"group": ["a"] * 6, "carrier": ["x"] * 6}
    network, model = qc.Network(xy), qc.Model(max_range=900)
    sectored = qc.Network(xy, azimuth=40, **labels)
    rivals = qc.Network(xy, group=list("ababab"))
    zones = gpd.GeoDataFrame(geometry=[shapely.box(-500, -500, 500, 500)])
    people = {
        "population": gpd.GeoDataFrame({"n": [5]}, geometry=[shapely.Point(450, 0)]),
        "population_field": "n",
    }
    road = gpd.GeoDataFrame(geometry=[shapely.LineString(xy[:2])])
    change = network.compare(model, other_model=qc.Model(max_range=500), **people)
    banded = qc.Network(xy, group=list("ababab"), frequency=[800, 800, 800, 800, 1800, 1800])
    level = qc.Model.from_preset("4g-indoor", extra_loss_db=30)
    sample = Path(__file__).parents[2] / "sample_data"
    sites = qc.read_sites(sample / "sites.gpkg").iloc[:2]
    hills = qc.Network(sites, terrain=sample / "terrain.tif", terrain_step=250, terrain_reach=4000)
    x, y = shapely.get_coordinates(sites.geometry)[0]
    near = {"area": (x, y, x + 3000, y + 3000), "spacing": 1500}
    frames = {
        "path_profile": hills.path_profile(level, 0, (x + 900, y)),
        "suggest_sites on terrain": hills.suggest_sites(level, count=1, **near),
        "cells with bands": banded.cells(level, kind="q"),
        "coverage_at with a level": banded.coverage_at(level, xy),
        "covered_area": banded.covered_area(level, levels=[-100], **people),
        "group_overlap": banded.group_overlap(level, **people),
        "sector_neighbours": banded.sector_neighbours(level, **people),
        "zone_statistics by band": banded.zone_statistics(level, zones, by_band=True),
        "gaps combined": banded.gaps(level, combine="any"),
        "cells": sectored.cells(model, kind="exact", u_edge=True),
        "arcs": sectored.arcs(model),
        "server lookup": sectored.reliability_map(model, quantity="server", pixel_size=500)[1].lookup,
        "coverage_at": sectored.coverage_at(model, xy),
        "coverage_along": sectored.coverage_along(model, road),
        "coverage_along stretches": sectored.coverage_along(model, road, stretches=True),
        "zone_statistics": sectored.zone_statistics(model, zones, **people),
        "coverage_curve": sectored.coverage_curve(model, **people),
        "gaps": sectored.gaps(model, **people),
        "neighbours": sectored.neighbours(model),
        "suggest_sites": sectored.suggest_sites(model, count=1, spacing=400, **people),
        "compare totals of two groups": rivals.compare(model, before_group="a", after_group="b").totals,
        **{
            f"compare {name}": value
            for name, value in vars(change).items()
            if hasattr(value, "columns") and name[0] != "_"
        },
    }
    for name, frame in frames.items():
        yield from (f"field of {name}: {column}" for column in frame.columns if column != "geometry")


PARTS = {"python": python_names, "command": flags, "fields": fields}

if __name__ == "__main__":
    for part, lines in PARTS.items():
        file = Path(__file__).with_name(f"{part}.txt")
        old = file.read_text("utf-8").splitlines() if file.exists() else []
        file.write_text("".join(f"{line}\n" for line in sorted({*old, *lines()})), "utf-8")
