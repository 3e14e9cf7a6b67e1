"""What is gained and lost between two networks, operators or models, or with sites off or added."""

from __future__ import annotations

from ...files.records import Record
from ...options import AREA, COG, COMBINE, PIXEL_SIZE, POPULATION, RASTER_CRS, Input, Option, Output
from ...symbols import colours
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, categorised, fill, ramp
from ..answer import Answer, Content

OTHER = Input(
    "other",
    "points",
    "Sites after the change",
    "The network after the change, or another operator's, with the same columns as the sites.",
    optional=True,
)
SWITCH_OFF_AT = Input(
    "switch_off_at",
    "shapes",
    "Sites to switch off",
    "Switch off the sites that stand at these points, or within these polygons.",
    optional=True,
)
ADD = Input(
    "add",
    "points",
    "Sites to add",
    (
        "New sites, such as suggested ones. Each is its group's typical site, but for what its fields "
        "power_dbm, height_m, tilt_deg, azimuths and carriers say. "
        "All operators share one whose group is any or all."
    ),
    optional=True,
)
OTHER_MODEL = (
    Option(
        "other_settings",
        "text",
        "Model settings after the change",
        "Those that differ, such as load=0.5, threshold_db=-3.",
        advanced=False,
    ),
    Option(
        "other_model",
        "file",
        "Saved model after the change",
        "A model saved as JSON, or an earlier output. By default the same model.",
    ),
)
SWITCH_OFF = Option(
    "switch_off",
    "text",
    "IDs of sites to switch off",
    "Values of site_id, with commas between. Each is one transmitter: one sector on one carrier.",
    advanced=False,
)
SWITCH_OFF_MASTS = Option(
    "switch_off_masts",
    "text",
    "IDs of whole masts to switch off",
    "Values of mast_id, or the site_id of any sector, with commas between. All of the operator's sectors "
    "and carriers on those masts go off.",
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
FLAT_BEFORE = Option(
    "flat_before",
    "switch",
    "Compare with flat ground",
    "Before is the power law without terrain, land cover, antenna files, imported losses or a calibration.",
    default=False,
)
CHANGES = (OTHER, SWITCH_OFF_AT, SWITCH_OFF, SWITCH_OFF_MASTS, ADD, *GROUP_PAIR, *OTHER_MODEL)


def _changes(record: Record) -> Renderer:
    """Gains in blue and losses in orange. An outline would make a hair's breadth of change look like more."""
    return categorised(
        "change",
        [
            ("gained", "gained", fill(colours.GAIN, opacity=0.9, width_mm=0)),
            ("lost", "lost", fill(colours.LOSS, opacity=0.9, width_mm=0)),
            ("kept", "kept", fill("#b5b5b5", opacity=0.5, width_mm=0)),
        ],
    )


def _difference(record: Record) -> str:
    """From orange, where the reliability falls, to blue."""
    stops = [
        (-0.5, colours.LOSS, "falls by 50 points or more"),
        (-0.1, "#f0b46e", "falls by 10 points"),
        (0, "#f7f7f7", "no change"),
        (0.1, colours.ABOVE[0], "rises by 10 points"),
        (0.5, colours.GAIN, "rises by 50 points or more"),
    ]
    return ramp([colours.Stop(*stop) for stop in stops])


ANSWER = Answer(
    summary="What is gained and lost between two networks, operators or models, or with sites off or added.",
    inputs=(*CHANGES, AREA, POPULATION, COMBINE, PIXEL_SIZE, RASTER_CRS, COG, FLAT_BEFORE),
    outputs=(
        Output("output", "polygons", "Changes in coverage", "What each site gains, loses and keeps."),
        Output("output_totals", "table", "Totals of the change", "One row for each operator.", optional=True),
        Output(
            "output_difference",
            "raster",
            "Change in reliability",
            "The reliability after, less that before.",
            optional=True,
        ),
    ),
    contents={
        "changes": Content("Changes in coverage", one_group_at_a_time(_changes)),
        "totals": Content("Totals of the change"),
        "difference": Content("Change in reliability", _difference),
    },
    fields={
        "change": "Change",
        "to_group": "Operator after",
        "area": "Area counted",
        "old_share": "Covered share before (0–1)",
        "new_share": "Covered share after (0–1)",
        "before_km2": "Area covered before (km²)",
        "before_pop": "People covered before",
        "after_km2": "Area covered after (km²)",
        "after_pop": "People covered after",
        "gained_km2": "Area gained (km²)",
        "gained_pop": "People gained",
        "lost_km2": "Area lost (km²)",
        "lost_pop": "People lost",
        "kept_km2": "Area kept (km²)",
        "kept_pop": "People kept",
        "net_km2": "Net area gained (km²)",
        "net_pop": "Net people gained",
    },
)
