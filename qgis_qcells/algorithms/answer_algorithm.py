"""An algorithm made from one of the core's answers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from qcells_core import options
from qcells_core.answers.answer import Answer
from qcells_core.options import Input, Option

from ..algorithm import NETWORK, Algorithm
from ..parameters import AREA, POPULATION, ZONE_POPULATION

if TYPE_CHECKING:
    from ..run import Run

_CONTROLS: dict[Option | Input, tuple[Input, ...]] = {
    options.AREA: AREA,
    options.POPULATION: POPULATION,
    options.ZONE_POPULATION: (*POPULATION, ZONE_POPULATION),
}


def controls_of(inputs: Iterable[Option | Input]) -> tuple[Option | Input, ...]:
    """The inputs, with those that take several controls in QGIS replaced by these."""
    return tuple(control for each in inputs for control in _CONTROLS.get(each, (each,)))


class AnswerAlgorithm(Algorithm):
    """Its inputs and outputs are those of ``ANSWER``. One with several layers has its own ``compute``."""

    ANSWER: ClassVar[Answer]

    def __init_subclass__(cls) -> None:
        cls.OUTPUTS = cls.ANSWER.outputs
        if "INPUTS" not in vars(cls):
            own = controls_of(cls.ANSWER.inputs)
            # A layer that must be given stands beside the sites.
            leads = own and isinstance(own[0], Input) and not own[0].optional
            cls.INPUTS = (NETWORK[0], *own, *NETWORK[1:]) if leads else (*NETWORK, *own)

    def compute(self, run: Run) -> dict[str, Any]:
        answer = self.ANSWER
        layer = answer.compute(run.study, run.model, job=run.job, **self.settings(run, answer.inputs))
        if answer.totals_by:
            run.report(answer.totals(layer.columns, layer.record))
        return {answer.outputs[0].name: run.joined(layer, answer.rows_of)}

    def settings(self, run: Run, inputs: Iterable[Option | Input]) -> dict[str, Any]:
        """The inputs that are given, as the core takes them."""
        settings: dict[str, Any] = {}
        for each in inputs:
            if each.name == "area":
                settings["area"] = run.area
            elif each.name == "population":
                zones = settings.get("zones") if each is options.ZONE_POPULATION else None
                settings["population"] = run.population(zones)
            elif isinstance(each, Input) and each.is_vector:
                needed = not each.optional or run.is_given(each.name)
                settings[each.name] = run.shapes(each.name) if needed else None
            else:
                settings[each.name] = run[each.name]
        return {name: value for name, value in settings.items() if value is not None}
