"""A raster of each transmitter's loss, for other tools and for ``losses``."""

from __future__ import annotations

from ...options import Option, Output
from ...symbols.levels import loss_classes
from ...symbols.renderers import classes
from ..answer import Answer, Content

INCLUDES = (
    "Loss in dB: EIRP at the peak of the pattern, less the mean power at an isotropic receiver. It includes "
    "the path, any terrain and clutter, and the antenna pattern. It leaves out extra_loss_db, "
    "signal_offset_db, fading and the model's limits."
)
RADIUS = Option(
    "radius", "number", "Radius (m)", "How far each raster reaches.", default=15_000.0, advanced=False
)
PIXEL_SIZE = Option("pixel_size", "number", "Pixel size (m)", "In metres.", default=90.0, advanced=False)

ANSWER = Answer(
    summary="A GeoTIFF of each transmitter's loss.",
    inputs=(RADIUS, PIXEL_SIZE),
    outputs=(Output("output", "folder", "Folder of losses", "It gets <site_id>.tif for each transmitter."),),
    contents={"loss_db": Content("Loss (dB)", lambda record: classes(loss_classes()))},
)
