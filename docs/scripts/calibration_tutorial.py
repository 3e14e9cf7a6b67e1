"""Draw the picture of docs/tutorial-calibration.md: python docs/scripts/calibration_tutorial.py"""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
from figure_style import frame, save

import qcells_core as qc

SAMPLE = Path(__file__).parents[2] / "sample_data"
SCALE = {"cmap": "viridis", "vmin": -100, "vmax": -55}


def main() -> None:
    """The town's RSRP before the fit, as measured, and after."""
    sectors = qc.read_sites(SAMPLE / "sectors.csv").query(
        "operator == 'Example Mobile' and carrier == 'L800'"
    )
    town = gpd.read_file(SAMPLE / "districts.gpkg").head(4)
    sectors = sectors.to_crs(town.crs)
    network = qc.Network(sectors, id="sector", power="power_dbm", azimuth="azimuth", beamwidth="beamwidth")
    preset = qc.Model.from_preset("4g-outdoor")
    fit = network.calibrate(preset, SAMPLE / "drive_test.csv", signal="rsrp", site_id="cell")
    figure, panels = plt.subplots(1, 3, figsize=(10, 3.3))
    box = town.total_bounds
    for axes, whose, model in ((panels[0], network, preset), (panels[2], fit.network, fit.model)):
        values, _ = whose.reliability_map(model, quantity="signal_dbm", area=tuple(box), pixel_size=20)
        image = axes.imshow(values, extent=box[[0, 2, 1, 3]], **SCALE)
    used = fit.points.query("status == 'used'")
    panels[1].scatter(used.geometry.x, used.geometry.y, c=used.meas_dbm, s=9, linewidths=0, **SCALE)
    for axes, title in zip(panels, ("The preset", "Measured", "Calibrated"), strict=True):
        frame(axes, box, sectors.get_coordinates().to_numpy())
        axes.set_title(title)
    figure.colorbar(image, ax=panels, label="RSRP (dBm)", extend="both", shrink=0.8)
    save(figure, "calibration-tutorial")


if __name__ == "__main__":
    main()
