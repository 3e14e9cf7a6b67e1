"""A channel whose links are known one by one: on terrain, with antenna files, or imported."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..field.gridded import GriddedField
from ..memory import keep_freed_memory
from ..propagation.links import Links, LinkSource
from ..radio import Model
from ..radio.settings import all_settings
from ..sites.transmitters import Transmitters
from .channel import Channel


@dataclass(eq=False)
class GridChannel(Channel):
    """No disk holds here, so its cells are made of pixels."""

    source: LinkSource = field(kw_only=True)
    _latest_field: tuple[Model, GriddedField] | None = field(default=None, init=False, repr=False)

    @property
    def keeps_disks(self) -> bool:
        """See ``Channel``."""
        return False

    def field(self, model: Model) -> GriddedField:
        """The field under this model. The latest is kept."""
        latest = self._latest_field
        if latest is None or all_settings(latest[0]) != all_settings(model):
            keep_freed_memory()
            latest = self._latest_field = (model, GriddedField(self.propagation(model)))
        return latest[1]

    def propagation(self, model: Model, others: Transmitters | None = None) -> Links:
        """See ``Channel``."""
        return self.source.links(self.transmitters if others is None else others, model)

    def dominant(self, model: Model, points: Floats) -> Ints:
        """See ``Channel``."""
        stringency = self.bounding(model).stringency
        if stringency < 1:
            return np.zeros(len(points), int)
        return (self.field(model).propagation.contenders(points, 10 * np.log10(stringency)).count - 1).clip(0)
