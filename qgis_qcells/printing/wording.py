"""The page's sentences: what covered means, the model and its error, and a district's figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsMapLayer

from qcells_core.files.records import Record
from qcells_core.options import COMBINED_BY, NETWORK, WHERE
from qcells_core.outputs.metadata import history_of
from qcells_core.radio.limits import signal_name
from qcells_core.radio.model import model_of

from ..translation import tr

_MOST_FILES = 2


def covered_where(record: Record) -> str:
    """The test that a covered place passes."""
    if "model" not in record:
        return ""
    model = model_of(record)
    text = tr("Covered where {ratio} is above {db:.3g} dB for over {share:g}% of the time").format(
        ratio="SIR" if model.noise_dbm is None else "SINR",
        db=model.threshold_db,
        share=100 * model.reliability,
    )
    if model.min_signal_dbm is not None:
        text += tr(", and {signal} is at least {dbm:g} dBm").format(
            signal=signal_name(model), dbm=model.min_signal_dbm
        )
    if model.shadowing_db:
        text += tr(", at over {share:g}% of locations").format(share=100 * model.location_probability)
    return _with_minus(f"{text}.")


def settings(record: Record) -> str:
    """The model and the ground, and what a comparison changed of them."""
    if "model" not in record:
        return ""
    before = _facts(record)
    text = tr("Model: {facts}.").format(facts="; ".join(before))
    changed = {key.removeprefix("other_"): value for key, value in record.items() if key.startswith("other_")}
    after = [fact for fact in _facts(record | changed) if fact not in before]
    if after:
        text += " " + tr("After the change: {facts}.").format(facts="; ".join(after))
    if covered_where(record | changed) != covered_where(record):
        text += " " + tr("After the change: {facts}").format(facts=covered_where(record | changed))
    return text


def sites(rows: Mapping[str, Any]) -> str:
    """Which rows of the sites were used, and what a comparison changed of them."""
    lines = []
    if filters := rows.get("filters"):
        lines.append(tr("Only sites where {tests}.").format(tests=" and ".join(filters)))
    after = rows.get("after", {})
    changes = [tr("another site layer")] * ("INPUT" in after)
    for option in (WHERE, *NETWORK):
        key = option.name.upper()
        if key in after and (option.type.startswith("column") or key in ("WHERE", "BAND")):
            changes.append(f"{tr(option.label)}: {tr('none') if after[key] is None else after[key]}")
    if changes:
        lines.append(tr("Changed: {facts}.").format(facts="; ".join(changes)))
    return "\n".join(lines)


def error(record: Record) -> str:
    """How far the map can be trusted."""
    text = _error(record.get("calibration"))
    if "other_calibration" in record:
        text += " " + tr("After the change: {facts}").format(facts=_error(record["other_calibration"]))
    return text


def credits(record: Record, layers: Sequence[QgsMapLayer]) -> str:
    """What made the map, and the rights that the metadata of its layers state."""
    rights = dict.fromkeys(line for layer in layers for line in layer.metadata().rights() if line)
    return " ".join(
        [history_of(record), *([tr("Data: {rights}").format(rights="; ".join(rights))] if rights else [])]
    )


def conditions(record: Record) -> tuple[Any, ...]:
    """What two results must share for the figures of one to stand beside the map of the other."""
    files = record.get("landscape", {}).get("files")
    model = model_of(record) if "model" in record else None
    return model, files, record.get("calibration", {}).get("sha256")


def district(rows: Sequence[Mapping[str, Any]], record: Record) -> str:
    """Its size, and a line for each of its rows of zone statistics."""
    size = [f"{_figure(rows[0]['area_km2'])} km²"] if "area_km2" in rows[0] else []
    if "pop_total" in rows[0] and "pop_total" in record["fields"]:
        size.append(tr("{count:,.0f} people").format(count=rows[0]["pop_total"]))
    lines = [
        ", ".join(size),
        tr("Covered{whose}:").format(whose=COMBINED_BY.get(record.get("combine", ""), "")),
    ]
    wholes = {"share": tr("{share} of area"), "pop_share": tr("{share} of people")}
    for row in rows:
        shares = [
            words.format(share=_percent(row[field]))
            for field, words in wholes.items()
            if field in row and field in record["fields"]
        ]
        whose = f"{row[record['group_field']]}: " if record.get("group_field") in row else ""
        lines.append(whose + ", ".join(shares))
    return "\n".join(dict.fromkeys(filter(None, lines)))


def _facts(record: Record) -> list[str]:
    model = model_of(record)
    landscape = record.get("landscape", {})
    files = {option: _names(each) for option, each in landscape.get("files", {}).items()}
    if "losses" in files:
        law = tr("imported losses")
    elif model.propagation == "p1812":
        law = "ITU-R P.1812"
    else:
        law = tr("path-loss exponent {:.3g}").format(model.alpha)
        if model.loss_1km_db is not None:
            law += tr(", {:.1f} dB at 1 km").format(model.loss_1km_db)
    flat = not files.keys() & {"terrain", "losses"}
    p, q = model.fading.p, model.fading.q
    facts = (
        (tr("preset {}"), model.preset),
        (tr("{:g} MHz where a site gives none"), model.frequency_mhz),
        (tr("{:g} MHz wide"), model.bandwidth_mhz),
        ("{}", law),
        (tr("flat ground"), flat or None),
        (tr("terrain {}"), files.get("terrain")),
        (tr("land cover {}"), files.get("clutter")),
        (tr("pixels of {:g} m"), landscape.get("terrain_step")),
        (tr("{:g} dBm EIRP where a site gives none"), model.loss_1km_db and model.default_power_dbm),
        (tr("no noise") if model.noise_dbm is None else tr("noise {:.1f} dBm"), model.noise_dbm or 0),
        (tr("extra loss {:g} dB"), model.extra_loss_db or None),
        (tr("loss at most {:g} dB"), model.max_loss_db),
        (tr("range at most {:,.0f} m"), model.max_range),
        (tr("shadowing {:.3g} dB"), model.shadowing_db or None),
        (tr("Rayleigh fading") if (p, q) == (1, 1) else tr("Nakagami fading {}"), f"{p:g}, {q:g}"),
        (tr("load {:g}%"), 100 * model.load),
    )
    return [
        words.format(value) if isinstance(value, str) else _with_minus(words.format(value))
        for words, value in facts
        if value is not None
    ]


def _error(calibration: Mapping[str, Any] | None) -> str:
    if not calibration:
        return tr("Uncalibrated: this prediction was not fitted to measurements, so its error is unknown.")
    if calibration["rmse_db"] is None:
        return tr(
            "Calibrated to {n_measurements:,} measurements, too few or too close together to give an error."
        ).format(**calibration)
    return tr(
        "Calibrated to {n_measurements:,} measurements. The error of the signal is {rmse_db:.1f} dB RMS "
        "at places left out of the fit."
    ).format(**calibration)


def _names(files: Sequence[Mapping[str, str]]) -> str:
    if len(files) > _MOST_FILES:
        return tr("in {count} files").format(count=len(files))
    return ", ".join(file["name"] for file in files)


def _with_minus(text: str) -> str:
    return text.replace(" -", " −")


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _percent(share: float) -> str:
    """Never all or nothing by rounding alone."""
    if 0.9995 <= share < 1 - 1e-6:
        return ">99.9%"
    return "<0.1%" if 1e-6 < share < 0.0005 else f"{share:.1%}"
