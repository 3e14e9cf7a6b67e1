"""Zones and routes by name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from ...answers.shared.features import names_of
from ...arrays import Column, Geometries
from ...sites.region import polygons_only
from ...study.columns import as_label
from ...study.network import Shapes, Study

# A smaller share of a gap only touches the zone.
_SLIVER = 1e-6


@dataclass(frozen=True)
class Named:
    """Zones or routes, and the column of ``table`` that names them: by default the first with text."""

    shapes: Shapes
    table: Mapping[str, Column]
    field: str | None = None

    def names(self, option: str) -> Column:
        """(n,): what to call each. Without a column that is its row's number."""
        names = names_of(self.table, self.field, option)
        return np.arange(1, len(self.shapes.geometry) + 1) if names is None else names

    def holding(self, study: Study, gaps: Geometries) -> Column:
        """For each gap, in the sites' CRS: the zone that holds most of it, and how many others hold some."""
        zones = polygons_only(study.shapes_in(self.shapes, "The zone layer"))
        tree = shapely.STRtree(zones)
        names = self.names("zone_name")
        found = np.full(len(gaps), None, object)
        for row, gap in enumerate(polygons_only(study.shapes_in(Shapes(gaps), "A gap"))):
            near = tree.query(gap, "intersects")
            shares = shapely.area(shapely.intersection(gap, zones[near])) / (gap.area or 1)
            if count := np.count_nonzero(shares > _SLIVER):
                more = f" and {count - 1:,} more" if count > 1 else ""
                found[row] = f"{as_label(names[near[shares.argmax()]])}{more}"
        return found
