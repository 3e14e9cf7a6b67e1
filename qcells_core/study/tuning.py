"""A network's transmitters as one model sees them, and what that model lacks for them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import SupportsFloat

import numpy as np

from ..errors import QCellsError
from ..propagation.budget import Budget
from ..propagation.links import LinkSource
from ..propagation.modelled import ASSUMED_MHZ, Landscape
from ..radio import Model
from ..radio.bands import band_loss_db
from ..radio.limits import distance_m
from ..radio.link_budget import HATA_ENVIRONMENTS, SITE_HEIGHT_M
from ..sites.transmitters import Transmitters

# Without a path loss only the ratios within a carrier count, so any frequency will do to start from.
_ANY_MHZ = 1000.0
_NARROW_BELOW_MHZ = 2300
_P1812_HIGHEST_MHZ = 6000
_LEAST_REACH_M = 1.0
# Cells this small against the spacing cover about a hundredth of the ground.
_LEAST_SHARE_OF_SPACING = 0.02
_LEVEL_CURES = {
    "signal": "min_signal_dbm is a level such as -105. Check it, signal_offset_db and the sites' power.",
    "uplink": "max_loss_db is a whole path's loss, such as 140. Check it, and extra_loss_db.",
}


def tuned(transmitters: Transmitters, model: Model, *, has_power: bool, notes: list[str]) -> Transmitters:
    """With the model's power if they have none, and with the loss that each one's frequency adds."""
    if not has_power and model.default_power_dbm != transmitters.power_dbm[0]:
        transmitters = replace(transmitters, power_dbm=np.full(len(transmitters), model.default_power_dbm))
    if np.isnan(transmitters.frequency_mhz).all():
        return transmitters
    frequencies, which = np.unique(transmitters.frequency_mhz, return_inverse=True)
    start = model.frequency_mhz or (_ANY_MHZ if model.loss_1km_db is None else frequencies[0])
    losses = [band_loss_db(model.environment, start, mhz, notes) for mhz in frequencies.tolist()]
    return replace(transmitters, band_loss_db=np.nan_to_num(losses)[which])


def check_bands(carriers: Sequence[Transmitters], model: Model, notes: list[str]) -> None:
    """Refuse frequencies or bandwidths that the model cannot be carried over to."""
    needs = (("frequency_mhz", "loss_1km_db"), ("bandwidth_mhz", "noise_dbm"))
    for column, setting in needs:
        values = np.unique(np.concatenate([getattr(each, column) for each in carriers]))
        values = values[~np.isnan(values)]
        if len(values) > 1 and getattr(model, setting) is not None and getattr(model, column) is None:
            raise QCellsError(
                f"The sites have a {column.removesuffix('_mhz')} of {values[0]:g} to {values[-1]:g} MHz, but "
                f"the model does not say for which its {setting} holds. "
                f"Give {column}, or start from a preset."
            )
        if len(values) > 1 and column == "frequency_mhz" and model.loss_1km_db is None:
            notes.append(
                "The model has no path loss, so every band reaches equally far. Start from a preset, or give "
                "environment and frequency_mhz."
            )
    mhz = np.concatenate([np.nan_to_num(c.frequency_mhz, nan=model.frequency_mhz or 0) for c in carriers])
    widths = np.concatenate([each.bandwidth_mhz for each in carriers])[mhz < _NARROW_BELOW_MHZ]
    if len(odd := widths[np.isin(widths, (25, 50, 75)) | (widths >= 100)]):
        notes.append(
            f"A bandwidth of {odd.max():g} MHz is more than LTE has, and looks like resource blocks or kHz. "
            "If it is, give bandwidth_unit (--bandwidth-unit) as rb or kHz."
        )


def check_ground(
    carriers: Sequence[Transmitters], model: Model, source: LinkSource | None, notes: list[str]
) -> None:
    """Refuse P.1812 without what it needs, and note what is assumed on terrain or has no effect."""
    if source is not None and not isinstance(source, Landscape):
        return
    by_p1812 = model.propagation == "p1812"
    counts = by_p1812 or model.environment in HATA_ENVIRONMENTS or (source and source.correction)
    if source and source.clutter and not counts:
        notes.append(
            "The land cover has no effect under this model. Give propagation as p1812, or a preset or "
            f"environment of Hata's: {', '.join(HATA_ENVIRONMENTS)}."
        )
    if source and source.terrain:
        _check_frequencies(carriers, model, notes)
        notes += _terrain_notes(carriers, model, source.reach_m)
        return
    if by_p1812:
        raise QCellsError(
            "p1812 needs the heights of the ground. Give terrain (--terrain), or leave propagation out."
        )
    if model.terrain_weight != Model.terrain_weight:
        notes.append("terrain_weight has no effect, since the ground is flat. Give terrain.")
    if model.receiver_height_m and not any(each.height_m.any() for each in carriers):
        notes.append("receiver_height_m has no effect, since the sites have no height. Give height.")


def _check_frequencies(carriers: Sequence[Transmitters], model: Model, notes: list[str]) -> None:
    own = np.concatenate([each.frequency_mhz for each in carriers])
    mhz = np.nan_to_num(own, nan=model.frequency_mhz or 0)
    cure = "Give frequency_mhz, the sites' frequency, or a preset."
    if model.propagation != "p1812":
        if not mhz.all() and model.terrain_weight:
            notes.append(f"No frequency is known, so hills cast the shadows of {ASSUMED_MHZ:g} MHz. {cure}")
    elif not mhz.all():
        raise QCellsError(f"p1812 needs a frequency. {cure}")
    elif mhz.max() > _P1812_HIGHEST_MHZ:
        notes.append(
            f"P.1812 holds from 30 MHz to 6 GHz. At {mhz.max() / 1000:g} GHz its formulas were used all the "
            "same, with no loss by rain or air."
        )


def _terrain_notes(carriers: Sequence[Transmitters], model: Model, reach_m: float) -> Iterator[str]:
    heights = np.concatenate([each.height_m for each in carriers])
    if not heights.all():
        yield (
            f"Masts with no height stand {model.site_height_m or SITE_HEIGHT_M:g} m above the terrain "
            "(site_height_m). If you know their own, give height."
        )
    if low := np.count_nonzero(heights[heights < 1]):
        yield (
            f"The antennas of {low:,} of the transmitters are less than 1 m above the ground, which hides "
            "them behind every rise. Check their heights."
        )
    if model.propagation == "p1812" and model.terrain_weight != Model.terrain_weight:
        yield "terrain_weight has no effect under p1812, which takes the whole loss."
    if model.propagation == "p1812" and (model.max_range or reach_m) < reach_m:
        yield (
            f"Among hills a far mast is often the strongest, and where it is beyond max_range, "
            f"{(model.max_range or 0) / 1000:g} km, the place counts as uncovered. P.1812 knows the "
            "horizon itself, so consider a longer max_range (--max-range)."
        )
    if (model.max_range or 0) > reach_m:
        yield (
            f"max_range is beyond the {reach_m / 1000:g} km that profiles run. Farther links have a typical "
            "loss, not their own. Give a longer terrain_reach (--terrain-reach)."
        )


def check_levels(
    carriers: Sequence[Transmitters],
    model: Model,
    spacing_m: SupportsFloat,
    notes: list[str],
    source: LinkSource | None,
) -> None:
    """Refuse a limit that no place passes, and note one that next to none does."""
    if model.min_signal_dbm is None and model.max_loss_db is None:
        return
    if source is not None and not isinstance(source, Landscape):
        return
    # The power law's reach bounds that on terrain, but not that of P.1812, or over open land.
    if model.propagation == "p1812" or (source and source.clutter):
        spacing_m = 0
    budgets = [Budget(each, model) for each in carriers]
    for name, cure in _LEVEL_CURES.items():
        if name not in budgets[0].spare_db:
            continue
        nearest = [np.maximum(np.abs(budget.height_m), _LEAST_REACH_M) for budget in budgets]
        slants = [distance_m(model, budget.spare_db[name]) for budget in budgets]
        if all((slant <= least).all() for slant, least in zip(slants, nearest, strict=True)):
            raise QCellsError(f"No place passes the {name} limit, not even at the foot of a mast. {cure}")
        if (reach_m := max(slant.max() for slant in slants)) < _LEAST_SHARE_OF_SPACING * float(spacing_m):
            notes.append(
                f"The {name} limit is reached only within {reach_m:,.0f} m of a site, so next to nothing is "
                f"covered. {cure}"
            )
