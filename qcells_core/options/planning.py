"""The options of neighbours, comparisons, gaps and suggested sites."""

from .option import Option

GAIN = Option(
    "gain",
    "switch",
    "Add the area gained without each interferer",
    "Adds gain_km2: how much more of the study area the site's Q cell would hold without that interferer.",
    default=True,
    advanced=False,
)

RANK_BY = Option(
    "rank_by",
    "choice",
    "Rank by",
    "What counts. By default people if a population is given, or else area.",
    choices=("area", "population"),
)
MIN_AREA = Option(
    "min_area_km2",
    "number",
    "Smallest gap (km²)",
    "Smaller gaps are left out, and a note gives their total.",
    default=0.0,
    advanced=False,
)

OTHER_HELP = "The network after the change, or another operator's, with the same columns as the sites."
OTHER_MODEL_HELP = "A saved model, or any output of Q Cells, that takes the model's place after the change."
ADD_HELP = (
    "New sites, such as suggested ones. Each is its group's typical site, but for what its fields "
    "power_dbm, height_m, tilt_deg, azimuths and carriers say."
)
SWITCH_OFF_AT_HELP = "Switch off the sites that stand at these points, or within these polygons."
SWITCH_OFF = Option(
    "switch_off",
    "text",
    "IDs of sites to switch off",
    "Values of site_id, with commas between.",
    advanced=False,
)
GROUP_PAIR = (
    Option(
        "before_group",
        "text",
        "Compare this operator",
        "A value of the operator column. By default each operator is compared with itself.",
        advanced=False,
    ),
    Option(
        "after_group",
        "text",
        "With this operator",
        "The operator whose coverage counts as after. By default the same one.",
        advanced=False,
    ),
)

CANDIDATES_HELP = "Points where a site could stand. By default a grid over the study area."
COUNT = Option(
    "count",
    "integer",
    "Number of new sites",
    "For each operator. Fewer come back if no candidate gains any more.",
    default=3,
    advanced=False,
)
SEARCH = (
    COUNT,
    Option(
        "spacing",
        "number",
        "Spacing of the grid of candidates (m)",
        "In metres. By default a round length that gives a few thousand candidates.",
    ),
    RANK_BY,
    Option(
        "new_group",
        "text",
        "Operator that builds",
        "A value of the operator column. By default each operator in turn.",
        advanced=False,
    ),
    Option(
        "new_carriers",
        "text",
        "Carriers of a new site",
        "With commas between. By default those that at least half of the operator's masts have.",
    ),
    Option(
        "new_power",
        "text",
        "Power of a new site (dBm)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_height",
        "text",
        "Antenna height of a new site (m)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_tilt",
        "text",
        "Downtilt of a new site (°)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_azimuths",
        "text",
        "Azimuths of a new site",
        "Such as 60,180,300, or omni. By default the commonest number of sectors, evenly spaced from north.",
    ),
)
