import numpy as np
import pytest
import shapely

from qcells_core.cells.disks import DiskCells
from qcells_core.sites.region import prepared
from qcells_core.sites.transmitters import Transmitters
from tests.brute_force import remoteness

FAR_ORIGIN = np.array([654321.0, 6862035.0])


def _patterns():
    rng = np.random.default_rng(7)
    row, column = np.mgrid[:7, :7].reshape(2, -1)
    square = 500.0 * np.c_[column, row]
    poisson = rng.uniform(0, 5000, (60, 2))
    turns = np.arange(24) * np.pi / 12
    return {
        "poisson": poisson,
        "two": np.array([[0.0, 0], [1000, 0]]),
        "row": np.c_[np.arange(20) * 300.0, np.zeros(20)],
        "slanted row": np.outer(rng.uniform(0, 5000, 20), [0.6, 0.8]) + FAR_ORIGIN,
        "square": square,
        "turned square": square @ [[0.8, 0.6], [-0.6, 0.8]] * 1.1 + FAR_ORIGIN / 3,
        "triangular": 500 * np.c_[column + row % 2 / 2, row * 3**0.5 / 2] + FAR_ORIGIN,
        "wheel": np.r_[[[0, 0]], 1000 * np.c_[np.cos(turns), np.sin(turns)]],
        "twins": np.r_[poisson[:20], poisson[:20] + rng.normal(0, 0.002, (20, 2))] + FAR_ORIGIN,
        "clusters": np.concatenate(
            [rng.normal(rng.uniform(0, 3e4, 2), 10.0**e, (15, 2)) for e in range(-1, 4)]
        ),
        "cocircular": np.array(
            [
                (6.6584, 53.583000000000006),
                (6.6576, 53.583600000000004),
                (6.657, 53.5848),
                (6.6572000000000005, 53.5842),
            ]
        ),
    }


PATTERNS = _patterns()


class Case:
    """Sites with their cells, and the definition of those cells by brute force."""

    def __init__(self, xy, power_dbm=46.0, scale=1.0):
        self.xy = np.asarray(PATTERNS[xy] if isinstance(xy, str) else xy, float)
        self.transmitters = Transmitters.at(self.xy, power_dbm=power_dbm, scale=scale)
        margin = 0.3 * np.ptp(self.xy, axis=0).max() or 5000
        self.frame = (*(self.xy.min(axis=0) - margin), *(self.xy.max(axis=0) + margin))
        self.cells = DiskCells(self.transmitters, self.frame)
        self.all = np.arange(len(self.xy))

    def draw(self, model, kind="q", **options):
        drawn = self.cells.draw(model, kind, self.all, **{"horizon": self.frame, **options})
        assert shapely.is_valid(drawn.polygons).all()
        assert set(shapely.get_type_id(drawn.polygons)) <= {3, 6}
        return drawn

    def round_site(self, site, count=300):
        """Points in the frame at all scales, from well inside the site's cell to the frame's size."""
        rng = np.random.default_rng(site)
        nearest = np.sort(np.hypot(*(self.xy - self.xy[site]).T))[1]
        widest = np.where(np.arange(count) % 2, 4 * nearest, self.frame[2] - self.frame[0])
        radius = np.exp(rng.uniform(np.log(nearest / 8), np.log(widest)))
        angle = rng.uniform(0, 2 * np.pi, count)
        points = self.xy[site] + radius[:, None] * np.c_[np.cos(angle), np.sin(angle)]
        return points[((points > self.frame[:2]) & (points < self.frame[2:])).all(axis=1)]

    def remoteness(self, points, alpha):
        return remoteness(self.xy, points, self.transmitters.power_dbm, alpha)

    def ratio(self, site, points, alpha):
        """(m,): what Definition 3 compares with ρ."""
        remote = self.remoteness(points, alpha)
        return np.delete(remote, site, axis=1).min(axis=1) / remote[:, site]

    def check_membership(self, polygons, rho, alpha, *, bound, reach=np.inf, sites=None):
        """No point is on the wrong side, but for a thin band, and that only outside a bound."""
        sites = self.all if sites is None else sites
        for site, polygon in zip(sites, polygons, strict=True):
            points = self.round_site(site)
            distance = np.hypot(*(points - self.xy[site]).T)
            limit = np.broadcast_to(reach, len(self.xy))[site]
            belongs = (self.ratio(site, points, alpha) > rho) & (distance < limit)
            wrong = shapely.intersects_xy(prepared(polygon), *points.T) != belongs
            stray = shapely.distance(polygon.boundary, shapely.points(points[wrong]))
            assert (stray < 2e-3 * distance[wrong]).all(), site
            assert not (bound and (stray[belongs[wrong]] > 1e-8).any()), site


@pytest.fixture(scope="session")
def case():
    return Case


@pytest.fixture(params=PATTERNS)
def pattern(request):
    return PATTERNS[request.param]
