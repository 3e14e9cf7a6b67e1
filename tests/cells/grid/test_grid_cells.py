"""Each kind of cell on terrain, against its definition applied to every link of every pixel."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from qcells_core import Model
from qcells_core.cells.grid.grid_cells import LABELS
from qcells_core.cells.grid_channel import GridChannel
from qcells_core.job import Job
from qcells_core.propagation.modelled import Landscape
from qcells_core.propagation.terrain.surface import Surface
from qcells_core.sites.grid import Grid
from qcells_core.sites.region import prepared
from qcells_core.sites.spacing import Frame
from qcells_core.sites.transmitters import Transmitters
from tests.hills import Hills

PIXEL = 250
MASTS = np.random.default_rng(4).uniform(-9000, 9000, (9, 2))
BOX = (-32_000, -32_000, 32_000, 32_000)
GRID = Grid(-12_000, 12_000, PIXEL, 96, 96)
STRICT = Model(noise_dbm=-100, loss_1km_db=125, alpha=3.5, max_loss_db=150)
LAX = replace(STRICT, threshold_db=-13)
VERY_LAX = replace(STRICT, threshold_db=-33, max_loss_db=160)


def channel_of(sectors=3):
    mast = np.arange(len(MASTS)).repeat(sectors)
    azimuths = (mast * 40 + np.arange(len(mast)) * 120.0) % 360 if sectors > 1 else np.nan
    sites = Transmitters.at(MASTS[mast], mast=mast, azimuth_deg=azimuths, power_dbm=50 + mast % 3 * 4)
    source = Landscape(PIXEL, Surface(Hills(pixel_m=PIXEL)))
    return GridChannel(sites, Frame(BOX), np.arange(len(mast)), np.ones(len(mast), int), source=source)


def by_definition(channel, model, kind):
    """(cells, pixels), under Rayleigh fading at full load."""
    sites = channel.transmitters
    dbm = channel.propagation(model).received_dbm(np.arange(len(sites))[:, None], *GRID.centres().T)
    power = 10 ** (dbm / 10)
    uplink = sites.power_dbm[:, None] - dbm <= model.max_loss_db
    alone = np.exp(-model.threshold * 10 ** (model.noise_dbm / 10) / power) * uplink
    serves = dbm == dbm.max(axis=0)
    serves &= serves.cumsum(axis=0) == 1
    held = []
    for row, mast in enumerate(sites.mast):
        others = np.arange(len(sites)) != row if kind == "exact" else sites.mast != mast
        factors = np.sort(1 / (1 + model.threshold * power[others] / power[row]), axis=0)
        if kind in ("q", "cloned"):
            u = np.minimum(factors[0] ** (1 if kind == "q" else 2), alone[row])
        else:
            u = factors[: None if kind == "exact" else 2].prod(axis=0) * alone[row] * serves[row]
        held.append(serves[row] & uplink[row] if kind == "service" else u > model.reliability)
    held = np.array(held)
    return held if kind in ("exact", "service") else held.reshape(len(MASTS), -1, held.shape[1]).any(axis=1)


@pytest.mark.parametrize(
    ("model", "kinds"),
    [
        (STRICT, ("exact", "service", "q", "cloned", "second_order", "refined")),
        (LAX, ("exact", "q", "cloned", "second_order")),
        (VERY_LAX, ("q",)),
    ],
    ids=["stringent", "lax", "very lax"],
)
def test_cells_hold_the_pixels_of_their_definition(model, kinds):
    channel = channel_of()
    before = LABELS.n_computed
    for kind in kinds:
        truth = by_definition(channel, model, kind)
        cells = channel.draw(model, kind, np.arange(len(truth)), horizon=BOX, job=Job(workers=2)).polygons
        assert shapely.is_valid(cells).all()
        shapely.prepare(cells)
        found = shapely.contains_xy(prepared(cells)[:, None], *GRID.centres().T)
        assert truth.sum() > 500
        assert (found != truth).sum() <= 2e-3 * truth.sum()
        inside = shapely.area(shapely.clip_by_rect(cells, *GRID.bounds))
        assert inside == pytest.approx(found.sum(axis=1) * PIXEL**2)
        overlap = shapely.area(cells).sum() - shapely.union_all(cells).area
        assert (overlap > 0) == (model.regime == "lax" and kind in ("q", "cloned"))
    assert LABELS.n_computed - before == 4


def test_an_area_costs_only_its_tiles_and_a_whole_cell_is_not_cut():
    channel = channel_of(sectors=1)
    area = shapely.box(0, 0, 3000, 32_000)
    which = channel.reaching(STRICT, "exact", area.bounds)
    before = LABELS.n_computed
    part = channel.draw(STRICT, "exact", which, horizon=BOX, area=area)
    assert LABELS.n_computed - before == 1
    whole = channel.draw(STRICT, "exact", which, horizon=BOX, area=area, whole=True)
    assert part.cut.any()
    assert not whole.cut.any()
    assert shapely.area(shapely.intersection(whole.polygons, area)) == pytest.approx(
        shapely.area(shapely.intersection(part.polygons, area))
    )
    assert shapely.area(whole.polygons).sum() > 2 * shapely.area(part.polygons).sum()


def test_on_level_ground_the_strong_interferers_are_those_of_the_disks():
    sites = Transmitters.at(MASTS / 3 + 6400)
    frame = (0, 0, 12_800, 12_800)
    channel = GridChannel(sites, Frame(frame), np.arange(9), np.ones(9, int), source=Landscape(25))
    disks = channel.disks.draw(Model(), "q", np.arange(9), horizon=frame)
    pixels = channel.draw(Model(), "q", np.arange(9), horizon=frame)
    assert shapely.area(pixels.polygons) == pytest.approx(shapely.area(disks.polygons), rel=0.03)
    assert pixels.n_strong[~disks.cut].tolist() == disks.n_strong[~disks.cut].tolist()


@pytest.mark.parametrize("corner", [(-2000, -2000), (-1000, 7000), (6000, -9000)])
def test_a_small_area_has_the_pixels_of_the_whole(corner):
    """It is drawn from wedges of profiles, some of which take in north."""
    channel = channel_of()
    area = shapely.box(*corner, *np.add(corner, 4000))
    model = Model(threshold_db=-13, alpha=3.5)
    which = np.arange(len(channel.rows))
    part, whole = (channel.draw(model, "exact", which, horizon=BOX, area=a).polygons for a in (area, None))
    assert shapely.area(part).sum() < 0.9 * shapely.area(whole).sum()
    part, whole = (shapely.intersection(cells, area) for cells in (part, whole))
    assert shapely.area(whole).sum() > 50 * PIXEL**2
    assert shapely.area(part) == pytest.approx(shapely.area(whole))
