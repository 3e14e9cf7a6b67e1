"""What gaps, comparisons and suggestions count: true area, and people if there is a population."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ...arrays import Floats, Geometries
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...options import RANK_BY, choose
from ...sites.region import Region, prepared
from ...study.network import Study
from .population.sources import People, population_in


class Measures:
    """Counts within one region. ``whole`` is the (2,) km² and people of all of it."""

    def __init__(self, study: Study, region: Region, people: People | None, job: Job = SERIAL) -> None:
        self.plane = study.plane
        self.region = region
        shapes = np.array([region.shape])
        self.population = (
            None if people is None else population_in(study, people, shapes, region.name, job.step(0, 0))
        )
        self.whole = self.of(shapes, job)[:, 0]

    def of(self, polygons: Geometries, job: Job = SERIAL) -> Floats:
        """(2, n): the km² and the people of each polygon. Without a population there are none."""
        people = self.population.inside(polygons, job) if self.population else np.zeros(len(polygons))
        return np.array([self.plane.area_km2(polygons), people])

    @property
    def details(self) -> dict[str, Any]:
        """What a record says of the area that shares refer to."""
        area = {"name": self.region.name, "km2": float(self.whole[0])}
        return {"area": area | ({"people": float(self.whole[1])} if self.population else {})}

    @property
    def notes(self) -> list[str]:
        """Those on the population, which grow as it is read."""
        if self.population is None:
            return []
        nobody = f"The population has nobody in {self.region.name}. Check its CRS and its extent."
        return [*self.population.notes, *([] if self.whole[1] else [nobody])]


def ranking(rank_by: str | None, people: People | None) -> str:
    """``area`` or ``population``."""
    if rank_by is None:
        return "area" if people is None else "population"
    if choose("rank_by", rank_by, RANK_BY.choices) == "population" and people is None:
        raise QCellsError("rank_by is 'population', but there is none. Give population (--population).")
    return rank_by


def all_inside(region: Region, xy: Floats) -> bool:
    """Whether all the points (n, 2) lie in the region."""
    return not len(xy) or bool(shapely.intersects_xy(prepared(region.shape), *xy.T).all())
