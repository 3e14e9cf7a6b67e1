import matplotlib
import numpy as np

import qcells_core as qc

matplotlib.use("Agg")
MODEL = qc.Model()


def test_plots_show_what_was_asked(town):
    network = qc.Network(town.replace({"operator": {"North": r"$\bad$"}}), group="operator")
    ax = network.plot(MODEL, kinds=["q", "exact"])
    ax.figure.set_dpi(20)
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.figure.legends[0].texts] == ["Q cell", "Exact cell", "Site"]
    assert len(ax.collections[0].get_segments()) == 30
    lines = {line.get_label(): line.get_ydata() for line in network.plot_boundary(MODEL, 4).lines}
    assert np.nanmax(np.abs(lines["Exact cell"] - 0.8)) < 2e-3
    assert np.nanmax(lines["Q cell"]) < 0.8
    matplotlib.pyplot.close("all")
