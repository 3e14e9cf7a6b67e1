"""What every kind of cell needs to know of one tile's pixels, which run west to east and then northward."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Bounds, Floats, Ints
from ...field.fading import reliability_from
from ...field.gridded import GriddedField
from ...field.shadowing import Shadowing
from ...propagation.links import SILENT_DBM, TILE_PIXELS, Links, Strongest
from ...radio.shadowing import margin_db
from ...radio.stringency import critical_noise
from ...runs import opens_run
from ...sites.grid import Grid

Tile = tuple[int, int]
N_PIXELS = TILE_PIXELS**2
FLAGS = {"service": 1, "exact": 2, "second_order": 4, "in_range": 8}
# In standard deviations below a limit. It takes 30 such masts to give an even chance.
_HOPELESS = 2.0
# A smaller share of a tile is asked pixel by pixel sooner than interpolated.
_FEW = 0.1


class Labels(NamedTuple):
    """(``N_PIXELS``,) arrays, and then (c,) *claims*, sorted by mast and pixel.

    A mast claims a pixel where it would cover alone. Its *rivals* are the transmitters of other masts.

    Attributes:
        server: The strongest transmitter; −1 for none.
        flags: The sum of the ``FLAGS`` that hold for the server.
        rival: The mast of the server's strongest rival; −1 for none.
        lead_db: How much stronger the claiming mast is than its strongest rival.
    """

    server: Ints
    flags: Ints
    rival: Ints
    mast: Ints
    pixel: Ints
    lead_db: Floats

    def packed(self) -> Ints:
        """As one table for a ``Store``."""
        claims = [self.mast, self.pixel, self.lead_db.astype(np.float32).view(np.int32)]
        return np.hstack([self[:3], claims]).astype(np.int32, order="C").view(np.int16)

    @classmethod
    def unpacked(cls, table: Ints) -> Labels:
        """The reverse of ``packed``."""
        server, flags, rival = table.view(np.int32)[:, :N_PIXELS]
        mast, pixel, lead = table.view(np.int32)[:, N_PIXELS:]
        return cls(server, flags, rival, mast, pixel, lead.view(np.float32))

    def has(self, flag: str) -> Bools:
        """Where one of the ``FLAGS`` holds."""
        return self.flags & FLAGS[flag] > 0


def labels_of(field: GriddedField, tile: Tile, least_lead_db: float, window: Bounds | None = None) -> Labels:
    """The labels at the pixels' centres, with the claims that lead by more than this, which is at most 0.

    Nothing serves or claims a pixel outside the ``window``, which must hold some of the tile's.
    """
    row, column = np.divmod(np.arange(N_PIXELS), TILE_PIXELS)
    x = (tile[0] * TILE_PIXELS + column + 0.5) * field.propagation.pixel_m
    y = (tile[1] * TILE_PIXELS + row + 0.5) * field.propagation.pixel_m
    if window is None:
        return _labels_at(field, tile, x, y, least_lead_db)
    inside = np.flatnonzero((x > window[0]) & (y > window[1]) & (x < window[2]) & (y < window[3]))
    # Shadowing also reads places between and beyond the pixels.
    if not field.model.shadowing_db:
        field = GriddedField(field.propagation.towards(window))
    found = _labels_at(field, tile, x[inside], y[inside], least_lead_db)
    server, flags, rival = whole = np.tile([[-1], [0], [-1]], N_PIXELS)
    whole[:, inside] = found[:3]
    return Labels(server, flags, rival, found.mast, inside[found.pixel], found.lead_db)


def _labels_at(field: GriddedField, tile: Tile, x: Floats, y: Floats, least_lead_db: float) -> Labels:
    links = field.propagation
    model = field.model.with_margins
    heard = field.strongest(tile, x, y)
    if field.model.shadowing_db:
        reading = field.read(heard, x, y, ("server",))
        exact = _likely_served(field, tile, heard, x, y)
    else:
        reading = field.read(heard, x, y, ("reliability", "server"))
        exact = reading["reliability"] > model.reliability
    # Where masts stand in for each other, a place is covered that none would cover alone.
    helped = exact & (field.model.shadowing_db > 0)
    server = heard.rows[0]
    best_dbm = heard.dbm[0]
    mast_of = np.append(links.transmitters.mast, -1)
    own = mast_of[server]

    rivals = np.full((2, len(x)), -1)
    rival_dbm = np.full((2, len(x)), SILENT_DBM)
    for rows, dbm in zip(heard.rows[:0:-1], heard.dbm[:0:-1], strict=True):
        other = mast_of[rows] != own
        for held, new in ((rivals, rows), (rival_dbm, dbm)):
            np.copyto(held[1], held[0], where=other)
            np.copyto(held[0], new, where=other)
    weights = model.threshold * 10 ** ((rival_dbm - best_dbm) / 10) * (rivals >= 0)
    noise = links.model.threshold * links.noise(server) * 10 ** ((margin_db(links.model) - best_dbm) / 10)
    loads = None if links.load is None else links.load[rivals]
    in_range = _covers_alone(links, server, x, y, best_dbm)
    holds = {
        "service": reading["server"] >= 0,
        "exact": exact,
        "second_order": helped
        | in_range & (reliability_from(model, weights, None, noise, loads) > model.reliability),
        "in_range": helped | in_range,
    }

    # Where even the weakest that was kept comes near enough, others may too.
    crowded = np.flatnonzero((heard.dbm[-1] - best_dbm > least_lead_db) & (heard.rows[-1] >= 0))

    def candidates() -> Iterator[tuple[Ints, Ints, Floats]]:
        yield heard.rows, np.arange(len(x)), heard.dbm
        near = links.near(*tile)
        for run, dbm in links.levels(near, x[crowded], y[crowded]) if len(crowded) else ():
            yield np.broadcast_to(near[run, None], dbm.shape), crowded, dbm

    keys = []
    leads = []
    for rows, pixels, dbm in candidates():
        link, place = np.nonzero(dbm >= best_dbm[pixels] + least_lead_db)
        rows = rows[link, place]
        dbm = dbm[link, place]
        pixel = pixels[place]
        lead = dbm - np.where(mast_of[rows] == own[pixel], rival_dbm[0, pixel], best_dbm[pixel])
        claims = _covers_alone(links, rows, x[pixel], y[pixel], dbm) | (helped[pixel] & (lead >= 0))
        keys.append((mast_of[rows] * N_PIXELS + pixel)[claims])
        leads.append(lead[claims])
    key = np.concatenate(keys)
    order = np.argsort(key)
    first = np.flatnonzero(opens_run(key[order]))
    mast, pixel = np.divmod(key[order[first]], N_PIXELS)
    flags = np.sum([FLAGS[name] * where for name, where in holds.items()], axis=0)
    lead_db = np.maximum.reduceat(np.concatenate(leads)[order], first)
    return Labels(server, flags, mast_of[rivals[0]], mast, pixel, lead_db)


def _likely_served(field: GriddedField, tile: Tile, heard: Strongest, x: Floats, y: Floats) -> Bools:
    """Where ``p_location`` exceeds its target. Most of a far tile is too weak to need asking."""
    model = field.model
    likely = heard.rows[0] >= 0
    if not field.beside and model.target >= 0.5 and model.max_range is None:
        lucky_dbm = heard.dbm[0] + margin_db(model) + _HOPELESS * model.shadowing_db
        likely &= _covers_alone(field.propagation, heard.rows[0], x, y, lucky_dbm)
    shadowing = Shadowing([field, *field.beside])
    if field.is_smooth and likely.mean() > _FEW:
        links = field.propagation
        grid = Grid(tile[0] * links.tile_m, (tile[1] + 1) * links.tile_m, links.pixel_m, *[TILE_PIXELS] * 2)
        likely &= shadowing.covers_grid(grid)[::-1].ravel()
    elif likely.any():
        likely[likely] = shadowing.covers(np.column_stack([x, y])[likely])
    return likely


def _covers_alone(links: Links, rows: Ints, x: Floats, y: Floats, dbm: Floats) -> Bools:
    """Whether these links pass the model's limits, and meet the target against the noise."""
    model = links.model
    dbm = dbm - margin_db(model)
    noise = model.threshold * links.noise(rows) * 10 ** (-dbm.astype(float) / 10)
    failed = np.any(list(links.failures(rows, x, y, dbm).values()), axis=0)
    return ~failed & (noise < critical_noise(model.reliability, model.fading))
