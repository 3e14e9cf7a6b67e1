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
        "clutter",
        "rasters",
        "Land cover",
        "Classes of land cover, given like the terrain. By default all land is alike.",
    ),
    Option(
        "clutter_classes",
        "text",
        "Classes of the land cover",
        "worldcover, corine, nlcd, pairs such as 1=water; 2=forest, or a CSV file of values and classes: "
        "water, open, suburban, urban, dense urban and forest. By default the scheme that the values show.",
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
        "Longer links have a typical loss, and not that of their own ground. By default 30000.",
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
    Option(
        "height_above",
        "choice",
        "What antenna heights are above",
        "From heights above the sea the terrain is taken off. By default what the column's name says, or "
        "else the ground.",
        choices=("ground", "sea"),
    ),
    Option(
        "summit_radius",
        "number",
        "Move masts to the summit within (m)",
        "Moves each mast to the highest ground this near, for positions that are not exact. By default none "
        "is moved.",
    ),
)
