"""The service target and the radio conditions under which it is judged."""

from __future__ import annotations

import contextlib
import dataclasses
import difflib
import html
import json
import math
import os
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..checks import number_between, shown
from ..errors import QCellsError, QCellsWarning
from ..paths import expanded
from .fading import Fading
from .limits import distance_m, has_limits, signal_name, spare_db
from .presets import preset_settings
from .settings import DESCRIPTIONS, LATER_SETTINGS, RANGES, Settings
from .shadowing import margin_db, shadowed_stringency, unshadowed_stringency
from .stringency import critical_weight

if TYPE_CHECKING:
    from ..arrays import Floats

# Rounding in θ and u must not decide the regime.
_BALANCED_WITHIN = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(Settings):
    """A place is covered where P(SINR > threshold) > reliability. The defaults are the paper's.

    Attributes:
        threshold_db: The SIR or SINR threshold θ.
        reliability: The target u: the chance, over the fading, of exceeding the threshold.
        alpha: The path-loss exponent α.
        fading: The fading of the serving and the interfering links.
        load: The chance that an interferer is transmitting.
        max_range: Metres beyond which a site serves nobody, though it still interferes.
        noise_dbm: The noise power at the receiver. It needs ``loss_1km_db``.
        loss_1km_db: The path loss at 1 km.
        default_power_dbm: The radiated power (EIRP) of sites that are given none. It needs ``loss_1km_db``
            to matter.
        min_signal_dbm: A place is covered only if its server's signal is at least this.
        signal_offset_db: Signal is received power plus this. LTE and 5G presets make it RSRP.
        extra_loss_db: Walls, a car or a body: added to every link.
        max_loss_db: The uplink's limit. A transmitter serves nobody where EIRP less received power is more.
        receiver_height_m: Taken off the sites' ``height``, which is then above the ground.
        frequency_mhz: That at which ``loss_1km_db`` holds, for sites with a ``frequency`` of their own.
        bandwidth_mhz: That at which ``noise_dbm`` holds, for bit rates and sites with their own.
        environment: Its formula carries the path loss to other bands.
        bit_rate_mbps: The rate that set the threshold, for the report.
        preset: The preset that it started from, for the report.
        site_height_m: The height on terrain of masts that are given none. By default 30.
        propagation: ``power-law``, or ``p1812`` for the median loss of ITU-R P.1812, which needs terrain.
        terrain_weight: How much of the diffraction loss the power law takes on terrain.
        pattern_weight: How much of the antenna pattern's loss a link takes. Scattering fills in the rest.
        shadowing_db: The standard deviation of each link's mean level. Above 0, a place is covered where
            its chance of passing every test, ``p_location``, exceeds ``location_probability``.
        shadowing_correlation: That between the shadowing of two masts at one place.
        location_probability: The target for ``p_location``.

    Models are equal if they ask the same of a link. Those from ``frequency_mhz`` to ``site_height_m``
    do not count, and the offset counts only with ``min_signal_dbm``.

    >>> model = Model(threshold_db=0, reliability=0.8, alpha=4)
    >>> round(model.rho, 4), model.regime
    (1.4142, 'stringent')
    """

    @classmethod
    def from_rho(cls, rho: float, **settings: Any) -> Model:
        """The model with these settings whose threshold gives the distance ratio ``rho``."""
        rho = number_between("rho", rho, 0.01, 100)
        if "threshold_db" in settings:
            raise QCellsError("rho sets the threshold. Give rho or threshold_db, not both.")
        base = cls(**settings)
        if base.rho == 0:
            raise QCellsError(
                f"At load {base.load:g} no single interferer can bring the reliability down to "
                f"{base.reliability:g}, so no threshold gives that rho. Raise the load or the reliability."
            )
        if base.shadowing_db:
            rho = unshadowed_stringency(base, rho**base.alpha) ** (1 / base.alpha)
        return dataclasses.replace(base, threshold_db=10 * base.alpha * math.log10(rho / base.median.rho))

    @classmethod
    def from_signal_fraction(cls, signal_fraction: float, **settings: Any) -> Model:
        """The model with these settings whose threshold is the share S / (S + I) of the received power."""
        share = number_between("signal_fraction", signal_fraction, 1e-5, 1 - 1e-5)
        if "threshold_db" in settings:
            raise QCellsError("signal_fraction sets the threshold. Give it or threshold_db, not both.")
        return cls(threshold_db=10 * math.log10(share / (1 - share)), **settings)

    @classmethod
    def from_preset(
        cls,
        name: str | None = None,
        *,
        environment: str | None = None,
        frequency_mhz: float | None = None,
        site_height_m: float | None = None,
        bandwidth_mhz: float | None = None,
        noise_figure_db: float | None = None,
        bit_rate_mbps: float | None = None,
        **settings: Any,
    ) -> Model:
        """The model of a named starting point, of a link budget, or of the one changed by the other.

        A formula that is used outside its valid range gives a ``QCellsWarning``.

        Args:
            name: With a level, as regulators set: ``"4g-outdoor"``, ``"4g-in-car"``, ``"4g-indoor"`` or
                ``"5g-outdoor"``. With shadowing too: ``"fcc-4g"`` or ``"4g-outdoor-90"``.
                Without: ``"lte-800-rural"``, ``"lte-1800-urban"``, ``"5g-3500"`` or
                ``"wifi-indoor"``.
            environment: ``"free-space"``, ``"rural"``, ``"suburban"``, ``"urban"``, ``"metropolitan"``,
                ``"3gpp-macro"``, ``"3gpp-uma"`` or ``"indoor"``. It sets ``alpha`` and ``loss_1km_db``.
            frequency_mhz: The carrier frequency, for the path loss.
            site_height_m: The typical antenna height, for the Hata formulas. The default is 30.
            bandwidth_mhz: The channel's width. It sets ``noise_dbm`` where the path loss is known.
            noise_figure_db: The receiver's noise figure. The default is 9.
            bit_rate_mbps: The rate wanted by a user who has the channel alone. It sets ``threshold_db``.
            **settings: Attributes of the model, which override the rest. ``noise_dbm=None`` removes noise.

        >>> model = Model.from_preset("lte-1800-urban", bit_rate_mbps=12, reliability=0.8)
        >>> round(model.threshold_db, 1), round(model.alpha, 2), round(model.noise_dbm)
        (0.0, 3.52, -92)
        """
        model, notes = preset_model(
            name,
            environment=environment,
            frequency_mhz=frequency_mhz,
            site_height_m=site_height_m,
            bandwidth_mhz=bandwidth_mhz,
            noise_figure_db=noise_figure_db,
            bit_rate_mbps=bit_rate_mbps,
            **settings,
        )
        for note in notes:
            warnings.warn(note, QCellsWarning, stacklevel=2)
        return model

    @property
    def threshold(self) -> float:
        """θ as a power ratio."""
        return float(10 ** (self.threshold_db / 10))

    @property
    def score(self) -> str:
        """The quantity that decides coverage: ``reliability``, or with shadowing ``p_location``."""
        return "p_location" if self.shadowing_db else "reliability"

    @property
    def target(self) -> float:
        """What the ``score`` of a covered place exceeds."""
        return self.location_probability if self.shadowing_db else self.reliability

    @property
    def median(self) -> Model:
        """The same model without shadowing."""
        return dataclasses.replace(self, shadowing_db=0) if self.shadowing_db else self

    @property
    def with_margins(self) -> Model:
        """The model without shadowing that asks as much of one or two sites as this one does."""
        if not self.shadowing_db:
            return self
        median = self.median
        lead_db = 10 * math.log10(self.stringency / median.stringency) if median.stringency else 0.0
        level_db = margin_db(self)
        steps = {
            "threshold_db": lead_db,
            "noise_dbm": level_db - lead_db,
            "min_signal_dbm": level_db,
            "max_loss_db": -level_db,
        }
        moved: dict[str, Any] = {
            name: min(max(value + step, RANGES[name][0]), RANGES[name][1])
            for name, step in steps.items()
            if (value := getattr(self, name)) is not None
        }
        return dataclasses.replace(median, **moved)

    @cached_property
    def stringency(self) -> float:
        """σ (Definition 2), with the margin for shadowing. It is 0 where one interferer cannot matter."""
        stringency = self.threshold / critical_weight(1, self.reliability, self.fading, self.load)
        return 1.0 if abs(stringency - 1) < _BALANCED_WITHIN else shadowed_stringency(self, stringency)

    @property
    def rho(self) -> float:
        """ρ = σ^(1/α): the distance ratio at which one interferer alone spoils the link (Theorem 1)."""
        return float(self.stringency ** (1 / self.alpha))

    @cached_property
    def rho_cloned(self) -> float:
        """ρ*: the same ratio for two interferers that are equally far (Definition 6)."""
        weight = critical_weight(2, self.reliability, self.fading, self.load)
        return float(shadowed_stringency(self, self.threshold / weight) ** (1 / self.alpha))

    @property
    def regime(self) -> str:
        """``"stringent"`` (ρ > 1), ``"balanced"`` or ``"lax"``."""
        return "stringent" if self.stringency > 1 else "lax" if self.stringency < 1 else "balanced"

    @property
    def has_range(self) -> bool:
        """Whether noise, ``max_range`` or a limit on the level gives even a lone site a cell."""
        return self.noise_dbm is not None or has_limits(self)

    def range_m(self, power_dbm: Floats | float) -> Floats:
        """How far a site of this power covers with no interferer at all, in metres. It may be infinite."""
        import numpy as np

        range_m = np.full(np.shape(power_dbm), self.max_range or math.inf)
        for spare in spare_db(self, np.asarray(power_dbm)).values():
            range_m = np.minimum(range_m, distance_m(self, spare - margin_db(self)))
        return range_m

    def to_dict(self) -> dict[str, Any]:
        """The settings as strict JSON values, with ``"inf"`` for no fading."""
        settings = dataclasses.asdict(self)
        settings["fading"] = {k: "inf" if math.isinf(v) else v for k, v in settings["fading"].items()}
        return settings

    @classmethod
    def from_dict(cls, settings: dict[str, Any]) -> Model:
        """The inverse of ``to_dict``. Settings that are left out take their defaults."""
        known = [setting.name for setting in dataclasses.fields(cls)]
        refusal = f"is not a model. Its settings are {', '.join(known)}."
        if not isinstance(settings, dict):
            raise QCellsError(f"{shown(settings)} {refusal}")
        if unknown := [name for name in settings if name not in known]:
            close = difflib.get_close_matches(str(unknown[0]).lower(), known, 1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise QCellsError(f"What holds {shown(unknown[0])} {refusal}{hint}")
        shapes = settings.get("fading", {})
        if not isinstance(shapes, dict) or set(shapes) - {"p", "q"}:
            raise QCellsError(f'fading is {shown(shapes)}. Write it as {{"p": 1, "q": 1}}.')
        return cls(**{**_unquoted(settings), "fading": Fading(**_unquoted(shapes))})

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the model as JSON, for ``read_model``. A failed write leaves an earlier file as it was."""
        # Not at the top, since --help loads this module.
        from ..files.staging import Staging, check_output, write_failure

        path = expanded(path)
        record = {"content": "model", **recorded(self)}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            check_output(path, overwrite=overwrite)
            with Staging() as staging:
                staging.path(path).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
        except OSError as error:
            raise write_failure(path, error) from error

    def describe(self) -> dict[str, str]:
        """The model in a few facts."""
        ratio = "SIR" if self.noise_dbm is None else "SINR"
        p, q = self.fading.p, self.fading.q
        rows = {
            "Covered where": f"P({ratio} > {self.threshold_db:.3g} dB) > {self.reliability:g}",
            "Regime": f"{self.regime}, with stringency σ = {self.stringency:.4g}",
            "Distance ratios": f"ρ = {self.rho:.4g}, ρ* = {self.rho_cloned:.4g}",
            "Path loss": f"α = {self.alpha:.3g}",
            "Fading": "Rayleigh" if (p, q) == (1, 1) else f"Nakagami, p = {p:g}, q = {q:g}",
            "Load": f"{100 * self.load:g}%",
        }
        if self.loss_1km_db is not None:
            rows["Path loss"] += f", {self.loss_1km_db:.1f} dB at 1 km"
        if self.propagation == "p1812":
            rows["Path loss"] = "ITU-R P.1812"
        levels = {
            "Extra loss": (self.extra_loss_db or None, "dB"),
            "Noise": (self.noise_dbm, "dBm"),
            f"Lowest {signal_name(self)}": (self.min_signal_dbm, "dBm"),
            "Highest loss": (self.max_loss_db, "dB"),
        }
        rows |= {name: f"{value:.1f} {unit}" for name, (value, unit) in levels.items() if value is not None}
        if self.shadowing_db:
            rows["Covered where"] += f", at over {100 * self.location_probability:g}% of locations"
            rows["Shadowing"] = f"{self.shadowing_db:.3g} dB, correlation {self.shadowing_correlation:g}"
        if self.has_range and self.propagation != "p1812":
            power = "" if self.loss_1km_db is None else f" at {self.default_power_dbm:g} dBm"
            rows["Range of a lone site"] = f"{float(self.range_m(self.default_power_dbm)):,.0f} m{power}"
        return rows

    def _repr_html_(self) -> str:
        rows = self.describe()
        left = 'style="text-align:left"'
        body = "".join(
            f"<tr><th {left}>{k}</th><td {left}>{html.escape(v)}</td></tr>" for k, v in rows.items()
        )
        return f"<table><caption>Q Cells model</caption>{body}</table>"


def recorded(model: Model, *others: Model) -> dict[str, Any]:
    """The keys of a record that hold its model. ``others`` are further models that the record holds.

    A release that reads only format 1 refuses settings it does not know, and overlooks other keys. So where
    it would get the coverage right, the descriptions stand apart and the format stays 1.
    """
    settings = model.to_dict()
    if any(
        getattr(each, name) != getattr(Model, name) for each in (model, *others) for name in LATER_SETTINGS
    ):
        return {"format": 2, "model": settings}
    later = {name: settings.pop(name) for name in LATER_SETTINGS + DESCRIPTIONS}
    described = {name: value for name, value in later.items() if value != getattr(Model, name)}
    return {"format": 1, "model": settings} | ({"described": described} if described else {})


def model_of(record: dict[str, Any]) -> Model:
    """The inverse of ``recorded``."""
    settings = record["model"]
    described = record.get("described")
    both = isinstance(settings, dict) and isinstance(described, dict)
    return Model.from_dict(record["described"] | settings if both else settings)


def preset_model(name: str | None = None, **options: Any) -> tuple[Model, list[str]]:
    """``Model.from_preset``, with its notes returned instead of warned."""
    settings, notes = preset_settings(name, options, tuple(each.name for each in dataclasses.fields(Model)))
    return Model(**settings), notes


def _unquoted(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with text such as "inf" or "0.8" as numbers."""
    numbers = dict(settings)
    for name, value in settings.items():
        if isinstance(value, str) and name != "preset":
            with contextlib.suppress(ValueError):
                numbers[name] = float(value)
    return numbers
