"""The options that turn a register into a network."""

import math

from ..radio.link_budget import DEFAULT_BEAMWIDTH_DEG, DEFAULT_VERTICAL_BEAMWIDTH_DEG
from .antennas import ANTENNAS
from .landscape import LANDSCAPE
from .losses import LOSSES
from .option import Option, SiteColumn

POWER_UNITS = ("dBm", "W", "dBW", "kW", "mW")
HEIGHT_UNITS = ("m", "ft", "cm")
FREQUENCY_UNITS = ("MHz", "GHz", "earfcn", "nrarfcn", "kHz", "Hz", "band")

WHERE = Option(
    "where",
    "text",
    "Use only rows with",
    "COLUMN=VALUE, such as technology=LTE, with semicolons between several. The other rows do not interfere "
    "either. By default all rows.",
    advanced=False,
)
"""It stands apart from ``NETWORK``, since the command has a flag for it that may be repeated."""

CALIBRATION = Option(
    "calibration",
    "file",
    "Calibration",
    "A fit that calibrate saved. It corrects the levels, and brings its model unless a preset or a saved "
    "model is given, which then takes its path loss. Give the same columns and terrain as for the fit. By "
    "default none.",
    advanced=False,
)
"""It stands apart from ``NETWORK``, since it bears on the model too."""

READING = (
    Option("x", "text", "X or longitude column", "By default it is found by its name and its values."),
    Option("y", "text", "Y or latitude column", "By default it is found by its name and its values."),
    Option(
        "layer", "text", "Layer, sheet or archive member", "Which one to read, where the file holds several."
    ),
    Option("encoding", "text", "Text encoding", "Such as utf-8 or cp1250. By default it is detected."),
    Option("separator", "text", "Column separator", "Such as ; or tab. By default it is detected."),
    Option(
        "decimal",
        "text",
        "Decimal sign",
        "A point or a comma. It is needed only where the numbers leave it open.",
    ),
)

NETWORK = (
    Option(
        "id",
        "column",
        "Site ID column",
        "The column that fills site_id. By default the row number. It counts from 0, unless there is a "
        "column named site_id.",
        advanced=False,
    ),
    Option(
        "group",
        "column",
        "Operator column",
        "Sites interfere only within their group, and results are given per group. By default one network.",
        advanced=False,
    ),
    Option(
        "carrier",
        "column",
        "Carrier column",
        "Only sites on one carrier interfere, and a group's best carrier counts. "
        "By default one carrier, or one for each frequency.",
        advanced=False,
    ),
    SiteColumn(
        "power",
        "column_or_number",
        "Power",
        "Radiated power (EIRP), in dBm unless its name, its cells or power_unit say otherwise. By default "
        "all sites are equal.",
        advanced=False,
        field="power_dbm",
        measures="power",
        low=-30,
        high=90,
        cure="Give the radiated power, and its unit as power_unit (--power-unit): dBm, W, dBW, kW or mW.",
    ),
    SiteColumn(
        "azimuth",
        "column_or_number",
        "Azimuth",
        "Degrees clockwise from true north. An empty value is an omnidirectional antenna, and a list such as "
        "0/120/240 is several sectors. By default no sectors.",
        advanced=False,
        field="azimuth_deg",
        measures="angle",
        low=-360,
        high=360,
        empty=math.nan,
        empty_means="They are omnidirectional.",
    ),
    Option(
        "power_unit",
        "choice",
        "Power unit",
        "The unit of power. By default what the column says, or else dBm.",
        choices=POWER_UNITS,
    ),
    SiteColumn(
        "beamwidth",
        "column_or_number",
        "Beamwidth",
        "The horizontal half-power beamwidth of a sector, in degrees. By default 65.",
        field="beamwidth_deg",
        measures="angle",
        low=1,
        high=360,
        empty=DEFAULT_BEAMWIDTH_DEG,
        empty_means=f"They get {DEFAULT_BEAMWIDTH_DEG:g}°.",
        needs="azimuth",
    ),
    SiteColumn(
        "height",
        "column_or_number",
        "Antenna height",
        "Above the receiver, or on terrain the ground, in metres unless its name, its cells or height_unit "
        "say otherwise. By default the model is flat.",
        field="height_m",
        measures="length",
        low=0,
        high=2000,
        cure="Give the height above the receiver, not the sea, in metres or in height_unit (--height-unit). "
        "With terrain, height_above (--height-above) may be sea.",
        adds=(-9000, 9000),
    ),
    SiteColumn(
        "tilt",
        "column_or_number",
        "Downtilt",
        "Degrees below the horizon. It needs a height. Columns may be summed, as in etilt + mtilt. By "
        "default antennas have no vertical pattern.",
        field="tilt_deg",
        measures="angle",
        low=-90,
        high=90,
        cure='Give degrees below the horizon; for tenths of a degree, write "/10" after the column.',
        empty=math.nan,
        empty_means="They have no vertical pattern.",
        needs="height",
        adds=(-90, 90),
    ),
    SiteColumn(
        "vertical_beamwidth",
        "column_or_number",
        "Vertical beamwidth",
        "The vertical half-power beamwidth of a tilted antenna, in degrees. By default 10.",
        field="vertical_beamwidth_deg",
        measures="angle",
        low=1,
        high=360,
        empty=DEFAULT_VERTICAL_BEAMWIDTH_DEG,
        empty_means=f"They get {DEFAULT_VERTICAL_BEAMWIDTH_DEG:g}°.",
        needs="tilt",
    ),
    Option(
        "merge_distance",
        "number",
        "Merge rows within (m)",
        "Rows that are chained by distances up to this many metres are one mast. "
        "By default 1, or 0 in a plain plane.",
    ),
    Option(
        "height_unit",
        "choice",
        "Height unit",
        "The unit of height. By default what the column says, or else metres.",
        choices=HEIGHT_UNITS,
    ),
    Option(
        "split_lists",
        "switch",
        "Split lists of operators and carriers",
        "A row whose operator, carrier or frequency is a list, such as 800/1800, counts once for each item.",
        default=False,
    ),
    SiteColumn(
        "frequency",
        "column_or_number",
        "Frequency",
        "Of each transmitter, in MHz unless its name, its cells or frequency_unit say otherwise; or a band "
        "such as L800, B20 or n78. Without a carrier column each frequency is a carrier. "
        "By default the model's.",
        advanced=False,
        field="frequency_mhz",
        measures="frequency",
        low=30,
        high=100_000,
        cure="Give its unit as frequency_unit (--frequency-unit): MHz, GHz, kHz, Hz, earfcn or nrarfcn.",
    ),
    Option(
        "band",
        "text",
        "Use only the band",
        "In MHz such as 800 or 3500, or a name such as B20 or n78, with commas between several. It needs a "
        "frequency. By default all bands.",
        advanced=False,
    ),
    Option(
        "frequency_unit",
        "choice",
        "Frequency unit",
        "The unit of frequency, where band is a band's number such as 20. By default what the column says, "
        "or else MHz.",
        choices=FREQUENCY_UNITS,
    ),
    SiteColumn(
        "bandwidth",
        "column_or_number",
        "Channel bandwidth",
        "Of each transmitter, in MHz. Noise, RSRP and bit rate follow it. By default the model's.",
        field="bandwidth_mhz",
        measures="bandwidth",
        low=0.1,
        high=2000,
        cure="Give MHz such as 20, or its unit as bandwidth_unit (--bandwidth-unit): kHz, Hz or rb.",
    ),
    Option(
        "bandwidth_unit",
        "choice",
        "Bandwidth unit",
        "The unit of bandwidth, where rb is LTE's resource blocks. By default what the column says, or else "
        "MHz.",
        choices=("MHz", "kHz", "Hz", "rb"),
    ),
    SiteColumn(
        "load_column",
        "column_or_number",
        "Load column",
        "The chance that each transmitter is on, from 0 to 1 or in percent. By default the model's load.",
        field="load",
        measures="share",
        low=0,
        high=1,
        cure="Give a share such as 0.5, or for percentages give load_unit (--load-unit) as percent.",
    ),
    Option(
        "load_unit",
        "choice",
        "Load unit",
        "The unit of the load column. By default what the column says, or else a share.",
        choices=("share", "percent"),
    ),
    *ANTENNAS,
    *LANDSCAPE,
    *LOSSES,
)
SITE_COLUMNS = tuple(option for option in NETWORK if isinstance(option, SiteColumn))
