"""The options that bring in losses which were predicted elsewhere."""

from .option import Option

LOSSES_VALUES = Option(
    "losses_values",
    "choice",
    "The files of losses hold",
    "loss: dB. level: received power in dBm. signal: the model's signal in dBm, such as RSRP. By default "
    "loss.",
    choices=("loss", "level", "signal"),
)
LOSSES_PATTERN = Option(
    "losses_pattern",
    "choice",
    "Antenna pattern of the losses",
    "included: the files hold it already. add: it is added from the sites' azimuth, tilt and antenna. By "
    "default included, except in SPLAT!'s path loss.",
    choices=("included", "add"),
)
LOSSES = (
    Option(
        "losses",
        "folder",
        "Folder of losses",
        "Predictions to use in place of the model's: for each transmitter a raster <site_id>.tif in any CRS, "
        "or SPLAT!'s -ano text. Nodata is no link. By default none.",
    ),
    LOSSES_VALUES,
    LOSSES_PATTERN,
)
