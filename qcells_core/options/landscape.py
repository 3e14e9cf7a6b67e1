"""The options that set a network in a landscape."""

from .option import Option

LANDSCAPE = (
    Option(
        "terrain",
        "rasters",
        "Terrain",
        "Heights above the sea, in any CRS: GeoTIFF, SRTM .hgt or ZIP files, or a folder of tiles. By "
        "default the ground is flat.",
        advanced=False,
    ),
    Option(
        "terrain_step",
        "number",
        "Terrain step (m)",
        "The step of profiles, and the size of the pixels that cells are made of. Half the step takes four "
        "times as long. By default the terrain's pixel size, within 30 to 250.",
    ),
    Option(
        "terrain_reach",
        "number",
        "Reach of profiles (m)",
        "Farther sites interfere with a typical loss, and serve nobody who has a nearer one. By default "
        "30000.",
    ),
    Option(
        "terrain_unit",
        "choice",
        "Terrain unit",
        "The unit of the terrain's heights. By default what the raster says, or else metres.",
        choices=("m", "ft", "dm", "cm"),
    ),
    Option(
        "terrain_floor",
        "number",
        "Lowest ground (m)",
        "Lower heights are a sea floor, and are raised to this. By default sea level, but for the great "
        "depressions and the North Sea's polders.",
    ),
)
