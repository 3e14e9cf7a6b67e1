"""Draw the picture of docs/job-engineer.md: python docs/scripts/calibration_tutorial.py"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
from figure_style import frame, save

import qcells_core as qc

SAMPLE = Path(__file__).parents[2] / "sample_data"
SCALE = {"cmap": "viridis", "vmin": -100, "vmax": -55}


def main() -> None:
    """The town's RSRP before the fit, as measured and after, and the chance of service."""
    sectors = qc.read_sites(SAMPLE / "sectors.csv").query(
        "operator == 'Example Mobile' and carrier == 'L800'"
    )
    town = gpd.read_file(SAMPLE / "districts.gpkg").head(4)
    sectors = sectors.to_crs(town.crs)
    columns = {"id": "sector", "power": "power_dbm", "azimuth": "azimuth", "beamwidth": "beamwidth"}
    network = qc.Network(sectors, **columns, height="height_m", tilt="tilt")
    preset = qc.Model.from_preset("4g-outdoor")
    fit = network.calibrate(preset, SAMPLE / "drive_test.csv", signal="rsrp", site_id="cell")
    print(fit.terms.to_string(columns=["name", "value"]))
    figure, panels = plt.subplots(1, 4, figsize=(10.5, 3.2))
    box = town.total_bounds
    for axes, whose, model in ((panels[0], network, preset), (panels[2], fit.network, fit.model)):
        values, _ = whose.reliability_map(model, quantity="signal_dbm", area=tuple(box), pixel_size=20)
        image = axes.imshow(values, extent=box[[0, 2, 1, 3]], **SCALE)
    used = fit.points.query("status == 'used'")
    panels[1].scatter(used.geometry.x, used.geometry.y, c=used.meas_dbm, s=9, linewidths=0, **SCALE)
    chance = {"quantity": "location_probability", "pixel_size": 100}
    values, _ = fit.network.reliability_map(fit.model, area=tuple(box), **chance | {"pixel_size": 40})
    chances = panels[3].imshow(100 * values, extent=box[[0, 2, 1, 3]], cmap="Blues", vmin=0, vmax=100)
    figure.colorbar(chances, ax=panels[3], label="%", shrink=0.8)
    truth = replace(preset, alpha=3.2, loss_1km_db=124, pattern_weight=0.7, shadowing_db=6)
    for name, whose, model in (("The fit", fit.network, fit.model), ("The truth", network, truth)):
        values, _ = whose.reliability_map(model, area=town, **chance)
        print(f"{name} covers {np.mean(values[~np.isnan(values)] > model.location_probability):.0%}")
    for axes, title in zip(
        panels, ("The preset", "Measured", "Calibrated", "Chance of service"), strict=True
    ):
        frame(axes, box, sectors.get_coordinates().to_numpy())
        axes.set_title(title)
    figure.colorbar(image, ax=panels[:3], label="RSRP (dBm)", extend="both", shrink=0.8)
    save(figure, "calibration-tutorial")


if __name__ == "__main__":
    main()
