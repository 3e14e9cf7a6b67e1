"""The power-law model straight from its definitions, over all pairs of a point and a site.

It imports nothing from the product, and reads only the settings of a model, never what that derives.
"""

import math
from functools import cached_property

import numpy as np

NAN = math.nan
RADIO = (
    "power_dbm",
    "azimuth_deg",
    "beamwidth_deg",
    "height_m",
    "tilt_deg",
    "vertical_beamwidth_deg",
    "scale",
)


class Links:
    """The links from (n, 2) sites to (m, 2) points. Each keyword is one value, or one for each site.

    An antenna with no azimuth or no tilt has no pattern in that plane. ``scale`` is plane metres per ground
    metre. ``band_loss_db`` adds to the path loss. ``interferers`` keeps only so many of the strongest.
    ``files`` has for each site None, or both cuts in dB at each degree; tilt is then mechanical.

    Attributes:
        ground_m: (m, n) distances.
        received_mw: (m, n) mean powers, for a loss at 1 km of ``loss_1km_db`` or else 0 dB.
        server: (m,) the strongest site.
        ratios: (m, n) each interferer's power over the server's, and 0 for the server.
        noise: (m,) the noise over the server's power.
    """

    def __init__(
        self,
        sites,
        model,
        points,
        *,
        power_dbm=None,
        azimuth_deg=NAN,
        beamwidth_deg=65,
        height_m=0,
        tilt_deg=NAN,
        vertical_beamwidth_deg=10,
        scale=1,
        load=None,
        band_loss_db=0,
        bandwidth_mhz=None,
        offset_db=None,
        interferers=None,
        files=(),
    ):
        self.model = model
        self.threshold = 10 ** (model.threshold_db / 10)
        self.load = np.asarray(model.load if load is None else load)
        power_dbm = np.asarray(model.default_power_dbm if power_dbm is None else power_dbm)

        if np.any(height_m):
            height_m = np.asarray(height_m) - (model.receiver_height_m or 0)
        east, north = offsets(sites, points)
        self.ground_m = np.maximum(np.sqrt(east**2 + north**2) / scale, 1e-9)
        pattern_db = 0
        if not np.isnan(azimuth_deg).all():
            aside = (np.degrees(np.arctan2(east, north)) - azimuth_deg + 180) % 360 - 180
            pattern_db = pattern_db + 12 * np.nan_to_num(aside / beamwidth_deg) ** 2
        if not np.isnan(tilt_deg).all():
            below = np.degrees(np.arctan2(height_m, self.ground_m)) - tilt_deg
            pattern_db = pattern_db + 12 * np.nan_to_num(below / vertical_beamwidth_deg) ** 2
        pattern_db = np.minimum(pattern_db, 30) + (0 * east if len(files) else 0)
        for k, cuts in enumerate(files):
            if cuts is not None:
                azimuth, tilt, above = (
                    np.broadcast_to(v, len(files))[k] for v in (azimuth_deg, tilt_deg, height_m)
                )
                aside = np.degrees(np.arctan2(east[:, k], north[:, k])) - azimuth
                below = np.degrees(np.arctan2(above, self.ground_m[:, k]))
                below -= np.nan_to_num(tilt) * np.cos(np.radians(np.nan_to_num(aside)))
                across, down = (
                    np.interp(a, range(360), c, period=360) for a, c in zip((aside, below), cuts, strict=True)
                )
                pattern_db[:, k] = np.minimum(np.nan_to_num(across) + down, np.max(cuts))
        at_1km_dbm = power_dbm - pattern_db - (model.loss_1km_db or 0)
        at_1km_dbm = at_1km_dbm - model.extra_loss_db - band_loss_db
        km2 = (self.ground_m**2 + np.square(height_m)) / 1e6
        self.received_mw = 10 ** (at_1km_dbm / 10) / km2 ** (model.alpha / 2)

        self.server = self.received_mw.argmax(axis=1)
        self._serving = (np.arange(len(self.server)), self.server)
        signal_mw = self.received_mw[self._serving]
        self.noise = (0 if model.noise_dbm is None else 10 ** (model.noise_dbm / 10)) / signal_mw

        def of_server(values):
            return np.broadcast_to(values, self.ground_m.shape[1])[self.server]

        if bandwidth_mhz is not None:
            self.noise = self.noise * of_server(bandwidth_mhz) / model.bandwidth_mhz
        offset_db = model.signal_offset_db if offset_db is None else offset_db
        self.signal_dbm = 10 * np.log10(signal_mw) + of_server(offset_db)
        self.loss_db = of_server(power_dbm) - 10 * np.log10(signal_mw)
        self.ratios = self.received_mw / signal_mw[:, None]
        self.ratios[self._serving] = 0
        if interferers:
            np.put_along_axis(self.ratios, self.ratios.argsort(axis=1)[:, :-interferers], 0, axis=1)

    @classmethod
    def of(cls, transmitters, model, points, **options):
        """The links of the product's table of transmitters."""
        radio = {name: getattr(transmitters, name) for name in RADIO}
        radio |= {"load": transmitters.load} if transmitters.has_load else {}
        return cls(transmitters.xy, model, points, **(radio | options))

    @property
    def received_dbm(self):
        return 10 * np.log10(self.received_mw)

    @property
    def in_range(self):
        """Whether the strongest site may serve: within the range and the uplink's loss."""
        near = self.ground_m[self._serving] <= (self.model.max_range or math.inf)
        return near & (self.loss_db <= (self.model.max_loss_db or math.inf))

    @property
    def within_limits(self):
        return self.in_range & (self.signal_dbm >= (self.model.min_signal_dbm or -math.inf))

    @property
    def sinr_db(self):
        """The mean signal over the mean interference and noise."""
        return -10 * np.log10((self.load * self.ratios).sum(axis=1) + self.noise)

    def rate_mbps(self, bandwidth_mhz):
        """The attenuated and truncated Shannon bound of TR 36.942, Annex A."""
        bits = np.minimum(0.6 * np.log2(1 + 10 ** (self.sinr_db / 10)), 4.4)
        return bandwidth_mhz * bits * (self.sinr_db >= -10) * self.in_range

    @property
    def knows_fading(self):
        """Whether ``reliability`` has a closed form: for a whole p, or with no fading at full load."""
        p, q = self.model.fading.p, self.model.fading.q
        return p % 1 == 0 or (p == q == math.inf and (self.load == 1).all())

    @cached_property
    def reliability(self):
        """P(SINR > threshold), and 0 out of range."""
        assert self.knows_fading
        p, q = self.model.fading.p, self.model.fading.q
        if p == math.inf:
            chance = 1.0 * (self.threshold * (self.ratios.sum(axis=1) + self.noise) < 1)
        elif p == q == 1:
            chance = self._against_each.prod(axis=1) * self._against_noise
        else:
            chance = self._nakagami(int(p), q)
        return chance * self.within_limits

    @property
    def covered(self):
        return self.reliability > self.model.reliability

    @property
    def n_dominant(self):
        """How many interferers would each spoil the link alone."""
        return (self._against_each <= self.model.reliability).sum(axis=1)

    @property
    def in_q_cell(self):
        """Whether neither the range, nor the noise, nor any one interferer spoils the link alone."""
        return (self.n_dominant == 0) & (self._against_noise > self.model.reliability) & self.within_limits

    @property
    def _against_each(self):
        assert self.model.fading.p == self.model.fading.q == 1, "only for Rayleigh fading"
        return 1 - self.load + self.load / (1 + self.threshold * self.ratios)

    @property
    def _against_noise(self):
        return np.exp(-self.threshold * self.noise)

    def _nakagami(self, p, q):
        """A Gamma(p) gain of mean 1 exceeds x when a Poisson count of mean px stays below p.

        The counts of the noise and the interferers add up, so their laws are convolved.
        """
        law = _first_counts(p * self.threshold * self.noise, math.inf, p)
        for ratio, load in zip(self.ratios.T, np.broadcast_to(self.load, self.ratios.shape[1]), strict=True):
            own = load * _first_counts(p * self.threshold * ratio, q, p)
            own[0] += 1 - load
            law = np.array([(law[: k + 1] * own[k::-1]).sum(axis=0) for k in range(p)])
        return law.sum(axis=0)


def _first_counts(mean, shape, count):
    """(count, m): the chances of 0, 1, … for a Poisson count whose mean has a Gamma gain of this shape."""
    k = np.arange(1, count)[:, None]
    none = np.exp(-mean) if shape == math.inf else np.exp(-shape * np.log1p(mean / shape))
    return np.cumprod([none, *(mean / k * (1 + (k - 1) / shape) / (1 + mean / shape))], axis=0)


def offsets(sites, points):
    """(m, n) each: how far each point lies east and north of each site."""
    sites, points = (np.asarray(xy, float).reshape(-1, 2) for xy in (sites, points))
    return points[:, :1] - sites[:, 0], points[:, 1:] - sites[:, 1]


def remoteness(sites, points, power_dbm, alpha):
    """(m, n): the power of flat, plain antennas to the power −1/α. Q cells compare its ratios with ρ."""
    return np.hypot(*offsets(sites, points)) / 10 ** (np.asarray(power_dbm) / (10 * alpha))
