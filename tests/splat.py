"""Running SPLAT! on one square degree of heights, for tests and benchmarks."""

import subprocess
from pathlib import Path


def write_tile(folder, heights, south, west):
    """Write (1201, 1201) or (3601, 3601) heights as an SRTM tile east of Greenwich."""
    tile = Path(folder) / f"N{south:02}E{west:03}.hgt"
    heights.astype(">i2").tofile(tile)
    return tile


def convert(tile):
    """Make the tile's folder ready for predictions at 800 MHz."""
    _run(tile.parent, "srtm2sdf" + "-hd" * (tile.stat().st_size > 2 * 1201**2), "-d", "/dev/null", tile.name)
    # Average ground, a continental climate, vertical polarisation, and the median.
    tile.with_name("splat.lrp").write_text("15\n0.005\n301\n800\n5\n1\n0.5\n0.5\n")


def predict(folder, lon, lat, radius_km, *more, program="splat"):
    """Longley-Rice from a 30 m mast to receivers at 1.5 m."""
    (Path(folder) / "tx.qth").write_text(f"tx\n{lat:.7f}\n{360 - lon:.7f}\n30 meters\n")
    _run(folder, program, "-t", "tx", "-L", 1.5, "-R", radius_km, "-metric", "-olditm", "-N", *more)


def _run(folder, *words):
    subprocess.run(list(map(str, words)), cwd=folder, check=True, stdout=subprocess.DEVNULL)
