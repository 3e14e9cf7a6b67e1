"""What someone needs in order to check a report, or to make it again."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from ...errors import QCellsError
from ...files.staging import split_source
from ...radio import Fading, Model
from ...radio.limits import signal_name
from ...radio.model import preset_model
from ...radio.presets import BUDGET_OPTIONS, PRESETS
from ...study.network import Study
from ...study.provenance import landscape_record
from ...version import __version__
from .wording import bit_rate

UNNAMED = "given in memory, with no file name"


def file_name(source: str | os.PathLike[str]) -> str:
    """A file and its layer. The folder is left out, since a report is handed on."""
    file, layer = split_source(source)
    return f"{file.name}, layer {layer}" if layer and layer != file.stem else file.name


def input_facts(study: Study, sources: Mapping[str, str]) -> dict[str, str]:
    """``sources`` says, under each input's name, where it came from and how it was filtered."""
    options = study.inputs[3]
    landscape = landscape_record(study.ground)
    files = landscape.pop("files")
    options = {name: value for name, value in {**options, **landscape}.items() if name not in files}
    settings = [
        f"{name} = {value if isinstance(value, str | int | float) else _listed(value)}"
        for name, value in options.items()
        if value is not None and value is not False and name not in ("where", "band")
    ]
    network = {name: value for name, value in study.describe().items() if name != "Only where"}
    return {
        **{f"Input: {name.replace('_', ' ')}": source for name, source in sources.items()},
        **{f"Input: {name.replace('_', ' ')}": "; ".join(map(_checked, own)) for name, own in files.items()},
        "Sites kept": f"those where {'; '.join(study.filters)}" if study.filters else "all of that input",
        "Site options": "; ".join(settings) or "none",
        "Network": ". ".join(f"{name}: {value}" for name, value in network.items()),
        "Version": f"Q Cells {__version__}",
    }


def model_facts(study: Study, model: Model) -> dict[str, str]:
    """The preset and the radio, and each limit, even if it is not set."""
    carriers = [part.merged.transmitters for part in study.parts]
    facts = {"Preset": model.preset or "none"}
    if model.preset in PRESETS:
        facts["Changed from the preset"] = "; ".join(overrides(model)) or "nothing"
    return facts | {
        "Environment": model.environment or "not stated",
        "Frequencies": _of_sites((each.frequency_mhz for each in carriers), model.frequency_mhz),
        "Bandwidth": _of_sites((each.bandwidth_mhz for each in carriers), model.bandwidth_mhz),
        "Bit rate": bit_rate(model) or "not stated",
        f"Lowest {signal_name(model)}": _amount(model.min_signal_dbm, "dBm"),
        "Extra loss": _amount(model.extra_loss_db, "dB"),
        "Highest loss": _amount(model.max_loss_db, "dB"),
        "Maximum range": _amount(model.max_range, "m"),
        "Power (EIRP)": "each site's own" if study.has_power else _amount(model.default_power_dbm, "dBm"),
        "Load": "each site's own" if any(each.has_load for each in carriers) else f"{100 * model.load:g}%",
    }


def overrides(model: Model) -> list[str]:
    """How a model differs from its preset, less what merely follows from another radio or bit rate."""
    preset = preset_model(model.preset)[0]
    budget = {name: getattr(model, name) for name in BUDGET_OPTIONS if hasattr(model, name)}
    try:
        derived = preset_model(model.preset, **budget)[0]
    except QCellsError:
        derived = preset  # An edited model need not be one that a link budget gives.
    usual = {
        each.name: getattr(preset if each.name in budget else derived, each.name) for each in fields(model)
    }
    return [
        f"{name} = {_setting(getattr(model, name))} (in place of {_setting(value)})"
        for name, value in usual.items()
        if _setting(getattr(model, name)) != _setting(value)
    ]


def _setting(value: Any) -> str:
    if isinstance(value, Fading):
        return f"{value.p:g},{value.q:g}"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _amount(value: float | None, unit: str, unset: str = "no limit") -> str:
    return unset if value is None else f"{value:g} {unit}"


def _of_sites(carriers: Iterable[Any], of_model: float | None) -> str:
    """The transmitters' own values in MHz, where NaN stands for the model's."""
    own = {mhz if mhz > 0 else of_model for values in carriers for mhz in values.tolist()}
    known = sorted(mhz for mhz in own if mhz)
    return f"{', '.join(f'{mhz:g}' for mhz in known)} MHz" if known else "not stated"


def _checked(file: Mapping[str, Any]) -> str:
    return f"{file['name']} (SHA-256 {file['sha256']})" if file["sha256"] else file["name"]


def _listed(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} as {item}" for key, item in value.items())
    is_names = isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
    return ", ".join(value) if is_names else "a value for each row"
