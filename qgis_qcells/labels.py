"""What results and their fields are called in the project. A new output adds its own here."""

from __future__ import annotations

from .translation import tr

KIND_TITLES = {
    "q": tr("Q cells"),
    "cloned": tr("Cloned Q cells"),
    "refined": tr("Refined Q cells"),
    "scaled": tr("Scaled Q cells"),
    "exact": tr("Exact cells"),
    "second_order": tr("Second-order Q cells"),
    "service": tr("Service areas"),
}
TITLES = {
    "reliability": tr("Reliability"),
    "sir_db": tr("Mean SIR or SINR (dB)"),
    "server": tr("Best server"),
}
"""By a record's content. Any other result is called as its output is labelled."""
ALIASES = {
    "site_id": tr("Site ID"),
    "mast_id": tr("Mast ID"),
    "group": tr("Group"),
    "carrier": tr("Carrier"),
    "n_merged": tr("Rows merged"),
    "kind": tr("Kind of cell"),
    "quality": tr("Bound, estimate or exact"),
    "clipped": tr("Cut by the study area"),
    "area_km2": tr("Area (km²)"),
    "rho": tr("Distance ratio ρ"),
    "nu": tr("Area factor ν"),
    "n_strong": tr("Strong interferers"),
    "u_edge": tr("Mean reliability on the boundary"),
    "other_id": tr("Interferer ID"),
    "ring": tr("Ring"),
    "centre_x": tr("Centre x"),
    "centre_y": tr("Centre y"),
    "radius": tr("Radius"),
    "start_deg": tr("Start angle (°)"),
    "end_deg": tr("End angle (°)"),
    "length_m": tr("Length (m)"),
    "u": tr("Reliability"),
    "covered": tr("Covered"),
    "sir_db": tr("Mean SIR or SINR (dB)"),
    "n_dominant": tr("Dominant interferers"),
    "cov_km2": tr("Covered area (km²)"),
    "share": tr("Covered share"),
    "proven_out": tr("Share proven uncovered"),
    "u_mean": tr("Mean reliability"),
    "u_min": tr("Lowest reliability"),
    "pop_total": tr("People"),
    "pop_cov": tr("People covered"),
    "pop_share": tr("Share of people covered"),
    "poisson": tr("Share in a Poisson network"),
    "bound": tr("Universal bound"),
    "length_km": tr("Length (km)"),
    "cov_km": tr("Covered length (km)"),
    "outage_km": tr("Longest outage (km)"),
    "n_outages": tr("Outages"),
    "from_km": tr("Start along the route (km)"),
}
