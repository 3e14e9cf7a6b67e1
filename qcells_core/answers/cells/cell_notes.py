"""What a user should know about a set of cells."""

from __future__ import annotations

import numpy as np
import shapely

from ...cells.channel import PER_TRANSMITTER, Channel
from ...radio import Model
from ...study.network import Study
from .plane_cells import PlaneCells

# A cell this many times as long as the footprint's reach is worth a note.
_FAR_REACHES = 3
_MOST_NAMED = 5
SEVERAL_CARRIERS = (
    "Scaled cells match the covered area carrier by carrier. What several carriers cover together can be off "
    "by several percent, and by more with sectors: take that figure from exact cells."
)


def missing_cells_note(study: Study, kind: str, made: list[PlaneCells]) -> list[str]:
    """A note on the transmitters that got no row, if any."""
    owners = [
        channel.rows if kind in PER_TRANSMITTER else channel.rows[channel.transmitters.first_of_mast]
        for channel in (cells.channel for cells in made)
    ]
    rows = np.setdiff1d(
        np.concatenate(owners), np.concatenate([cells.rows for cells in made]), assume_unique=True
    )
    rows.sort()
    if not len(rows):
        return []
    shown = ", ".join(map(str, study.row_numbers[rows[:_MOST_NAMED]]))
    shown += ", …" if len(rows) > _MOST_NAMED else ""
    count = "1 transmitter (row" if len(rows) == 1 else f"{len(rows):,} transmitters (rows"
    lack = "give the strongest signal" if kind == "service" else "serve and meet the target"
    note = f"No {kind} cell, and so no row, for {count} {shown}): nowhere in the footprint do they {lack}."
    if study.has_sectors and kind != "service":
        note += (
            " Sectors of one mast that point nearly the same way drown each other. Check that each is "
            "listed once, and give carrier (--carrier) if their channels differ."
        )
    return [note]


def long_reach_note(study: Study, model: Model, made: list[PlaneCells]) -> list[str]:
    """A note on groups or carriers whose few sites, with no noise, seem to cover the whole footprint."""
    if len(made) < 2 or model.has_range:
        return []
    reach_m = np.array([_reach_m(cells) for cells in made])
    far = np.flatnonzero(reach_m > _FAR_REACHES * study.reach_m(model))
    if not len(far):
        return []
    names = "; ".join(study.name_of(made[i].channel) for i in far[:_MOST_NAMED])
    names += "; …" if len(far) > _MOST_NAMED else ""
    return [
        f"Cells of {names} reach up to {reach_m.max() / 1000:.3g} km from their site, because little "
        "interferes with them and the model has no noise. That flatters the coverage: give max_range "
        "(--max-range), noise_dbm or a preset."
    ]


def borrowed_nu_note(model: Model, method: str, channels: list[Channel]) -> list[str]:
    """A note if a ν that comes from the paper's networks is used where it does not hold."""
    lacking = {
        "noise": model.noise_dbm is not None,
        "max_range": model.max_range is not None,
        "limits on the level": (model.min_signal_dbm, model.max_loss_db) != (None, None),
        "shadowing": model.shadowing_db > 0,
        "unequal powers": not all(channel.transmitters.equal_power for channel in channels),
        "sectors or heights": not all(channel.keeps_disks for channel in channels),
    }
    if not any(lacking.values()):
        return []
    return [
        f"nu={method!r} takes no account of {', '.join(name for name in lacking if lacking[name])}, so the "
        "scaled cells may be far off. Use nu='measured' or 'per_site'."
    ]


def _reach_m(cells: PlaneCells) -> float:
    """How far the longest of these per-transmitter cells extends from its site, along x or y."""
    xy = cells.channel.transmitters.xy[np.searchsorted(cells.channel.rows, cells.rows)]
    return float(np.abs(shapely.bounds(cells.polygons) - np.tile(xy, 2)).max(initial=0))
