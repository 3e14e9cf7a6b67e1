"""The options of antenna files."""

from .option import PICTURE_FILES, Input, Option, Output

MIRROR = Option(
    "antenna_mirror",
    "switch",
    "Mirror the antenna files",
    "For files whose horizontal angles run anticlockwise. Nothing in a file shows it: ask its maker.",
    default=False,
)
ANTENNAS = (
    Option(
        "antenna",
        "file",
        "Antenna file, or column of file names",
        "An MSI (Planet) file for all transmitters, or the name of a column that names files in "
        "antenna_folder. Tilt is then mechanical. By default the built-in pattern.",
    ),
    Option(
        "antenna_folder",
        "folder",
        "Folder of antenna files",
        "Where the files that the antenna column names lie, or a folder above.",
    ),
    MIRROR,
)
PATTERN = Input("input", "file", "Antenna file", "An MSI (Planet) file, such as .msi, .pln or .txt.")
PATTERN_PLOT = Output(
    "output", "file", "Antenna plot", "The horizontal and the vertical pattern.", file_filter=PICTURE_FILES
)
