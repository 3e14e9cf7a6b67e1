"""The report's sentences and column titles."""

from __future__ import annotations

import math

from ...propagation.calibration import Calibration
from ...radio import Model
from ...radio.limits import signal_name
from ...study.network import Study
from .markup import Heading

FOOTER = "Made by Q Cells {version}, after M. Haenggi, “Q Cells in Wireless Networks”, arXiv:2505.00138."
PROVEN = (
    "“Proven uncovered” is the area outside every Q cell: there one interferer alone, the range or the "
    "level rules coverage out. The covered shares count every interferer."
)
NOT_PROVEN = (
    "The covered shares count every interferer. With {unlike} Q cells are no bound, so no "
    "share is given as proven uncovered."
)
MAP = "Blue is covered. Orange falls short of the target, and is darker the further it does."
MAP_GAPS = " The numbers mark the worst point of each gap in the table of gaps."
GAPS = (
    "The uncovered ground falls into {count:,} gaps in all. These rank first by their {by}. The server and "
    "the interferer are those of most of a gap, and the coordinates are those of its worst point."
)
GAP_ZONES = " A gap is named by the zone that holds most of it."
OVERLAP = "How many of the groups cover. Where none does lies a white zone."
OVERLAP_MAP = "The numbers mark the worst point of each white zone in the table below."
NO_WHITE_ZONES = "At least one group covers every place."
SAVED_MODEL = "As JSON, for --model or read_model"
NO_NOTES = "Nothing was skipped, merged or assumed."
UNCALIBRATED = (
    "No calibration was given, so the error of these figures is unknown. Without one, the presets are about "
    "10 dB off real drive tests."
)
NO_GAPS = "The whole area is covered."
NEIGHBOURS = (
    "The interferers that cost a site the most: how much of the boundary of its Q cell each one sets, and "
    "how much that cell would grow without it. A Q cell is larger than the area that its site covers."
)
CURVE = (
    "How the covered share falls as the reliability target rises, at the same threshold. The Poisson "
    "network has its sites placed at random, with equal powers, no sectors and no noise."
)
CURVE_BOUND = (
    " However such sites are placed, an endless network covers no more of its area than the universal bound. "
    "The share of a chosen area can be higher, and so can that of the people, since sites follow them."
)

GROUP = Heading("group", "Group")
CURVE_HEADINGS = (
    GROUP,
    Heading("u", "Target", "g"),
    Heading("share", "Area covered", ".1%"),
    Heading("pop_share", "People covered", ".1%"),
    Heading("poisson", "Poisson network", ".1%"),
    Heading("bound", "Universal bound", ".1%"),
)


def opening(model: Model, region: str, area_km2: float, people: float | None) -> str:
    """What covered means, and what the shares are of."""
    against = "interference" if model.noise_dbm is None else "interference and noise"
    rate = f", enough for {bit_rate(model)}," if model.bit_rate_mbps else ""
    limits = (
        (model.min_signal_dbm, f"the {signal_name(model)} is at least {{:g}} dBm"),
        (model.max_loss_db, "the loss is at most {:g} dB"),
        (model.max_range, "the server is within {:,g} m"),
    )
    also = "".join(f", and {words.format(value)}" for value, words in limits if value is not None)
    walls = f"Every link loses an extra {model.extra_loss_db:g} dB. " if model.extra_loss_db else ""
    if model.shadowing_db:
        walls += (
            f"With shadowing of {model.shadowing_db:.3g} dB, correlated at {model.shadowing_correlation:g} "
            f"between masts, the chance of that must be over {100 * model.location_probability:g}%. "
        )
    home = "" if people is None else f" and {people:,.0f} people"
    return (
        f"A place is covered where the ratio of signal to {against} is above {model.threshold_db:.3g} dB"
        f"{rate} more than {100 * model.reliability:g}% of the time{also}. {walls}"
        f"Shares are of {region}, which has {area_km2:{decimals(area_km2)}} km²{home}."
    )


def accuracy(fit: Calibration | None) -> str:
    """How far the levels behind a report can be trusted."""
    if fit is None:
        return UNCALIBRATED
    said = f"The model is calibrated to {fit.n_measurements:,} measurements."
    if not math.isfinite(fit.rmse_db):
        return f"{said} They are too few or too close together to leave any out, so its error is unknown."
    return (
        f"{said} Its error is {fit.rmse_db:.1f} dB on places left out of the fit, in squares of "
        f"{fit.block_m:,.0f} m. Before the fit it was {fit.rmse_before_db:.1f} dB."
    )


def curve(model: Model, has_bound: bool) -> str:
    """What the coverage curve shows."""
    if model.shadowing_db:
        return "How the covered share falls as the target for the location probability rises."
    return CURVE + CURVE_BOUND * has_bound


def bit_rate(model: Model) -> str:
    """What the threshold stands for, if known. A carrier of another width has the same threshold."""
    width = f" in {model.bandwidth_mhz:g} MHz" if model.bandwidth_mhz else ""
    return f"{model.bit_rate_mbps:g} Mbit/s{width}" if model.bit_rate_mbps else ""


def limits(study: Study, model: Model) -> list[str]:
    """What the figures leave out."""
    absent = [
        "clutter",
        "shadowing" * (not model.shadowing_db),
        "loss into buildings" * (not model.extra_loss_db),
    ]
    *others, last = filter(None, ["terrain", *absent])
    ground = _landscape(study, model) or f"There is no {', '.join(others)} or {last}."
    serving = "after shadowing" if model.shadowing_db else "in the mean"
    said = [
        f"{ground} Every figure, bounds included, "
        "holds inside this model only, and is no substitute for a measurement or a regulatory filing.",
        f"The site that is strongest {serving} serves, and all others of its group and carrier interfere. "
        "Sites that the layer lacks do not, so coverage looks too good at the edge of the data.",
    ]
    if not model.has_range:
        said.append("There is no noise and no range: a place far from every site can count as covered.")
    if not study.has_power:
        said.append("All sites radiate the same power.")
    if not study.has_sectors:
        said.append("All antennas are omnidirectional.")
    return said


def _landscape(study: Study, model: Model) -> str:
    """What a study knows of the ground, if anything."""
    pixel_m = study.channels(model, [])[0].pixel_m(model)
    if not pixel_m:
        return ""
    ground = study.ground
    law = "ITU-R P.1812" if model.propagation == "p1812" else "the power law with diffraction"
    if study.inputs[3].get("losses") is not None:
        said = "The losses were imported, and hold whatever their source took into account."
    else:
        said = f"Losses follow the terrain, by {law}." if ground.terrain else "There is no terrain."
        said += " Land cover is given." if "clutter" in ground.files else " There is no land cover."
    walls = "" if model.extra_loss_db else ", and there is no loss into buildings"
    return f"{said} Ground is judged in pixels of {pixel_m:g} m. Smaller obstacles cast no shadow{walls}."


def coverage_headings(name: str, typical_km2: float) -> list[Heading]:
    """For the summary and the zones."""
    return [
        Heading("name", name),
        GROUP,
        Heading("band", "Band (MHz)"),
        Heading("inside", "Sites inside", ",d"),
        Heading("sites", "Sites in all", ",d"),
        Heading("area_km2", "Area (km²)", decimals(typical_km2)),
        Heading("cov_km2", "Covered (km²)", decimals(typical_km2)),
        Heading("share", "Share of area", ".1%"),
        Heading("proven_out", "Proven uncovered", ".1%"),
        Heading("u_mean", "Mean reliability", ".3f"),
        Heading("pop_total", "People", ",.0f"),
        Heading("pop_cov", "People covered", ",.0f"),
        Heading("pop_share", "Share of people", ".1%"),
    ]


def overlap_headings(whole_km2: float) -> list[Heading]:
    """For the numbers of groups that cover."""
    return [
        Heading("label", "Groups that cover"),
        Heading("area_km2", "Area (km²)", decimals(whole_km2)),
        Heading("share", "Share of area", ".1%"),
        Heading("pop_total", "People", ",.0f"),
        Heading("pop_share", "Share of people", ".1%"),
    ]


def route_headings(typical_km: float) -> list[Heading]:
    """For the routes."""
    return [
        Heading("name", "Route"),
        GROUP,
        Heading("length_km", "Length (km)", decimals(typical_km)),
        Heading("cov_km", "Covered (km)", decimals(typical_km)),
        Heading("share", "Share", ".1%"),
        Heading("outage_km", "Longest outage (km)", decimals(typical_km)),
        Heading("n_outages", "Outages", ",d"),
        Heading("u_min", "Lowest reliability", ".3f"),
    ]


def gap_headings(typical_km2: float, *, degrees: bool) -> list[Heading]:
    """For the gaps."""
    x, y, digits = ("Longitude", "Latitude", ".5f") if degrees else ("x", "y", ".0f")
    return [
        GROUP,
        Heading("priority", "Gap", "d"),
        Heading("zone", "Zone"),
        Heading("area_km2", "Area (km²)", decimals(typical_km2)),
        Heading("pop_total", "People", ",.0f"),
        Heading("u_min", "Lowest reliability", ".3f"),
        Heading("cause", "Cause"),
        Heading("site_group", "Best group"),
        Heading("site_id", "Server"),
        Heading("other_id", "Interferer"),
        Heading("worst_x", x, digits),
        Heading("worst_y", y, digits),
    ]


def neighbour_headings(typical_km2: float) -> list[Heading]:
    """For the strong interferers."""
    return [
        GROUP,
        Heading("carrier", "Carrier"),
        Heading("site_id", "Site"),
        Heading("other_id", "Interferer"),
        Heading("distance_m", "Distance (m)", ",.0f"),
        Heading("edge_share", "Share of boundary", ".1%"),
        Heading("gain_km2", "Gain (km²)", decimals(typical_km2)),
    ]


def decimals(typical: float) -> str:
    """A format that gives a number of this size four figures."""
    return f",.{min(max(3 - math.floor(math.log10(typical or 1)), 0), 9)}f"
