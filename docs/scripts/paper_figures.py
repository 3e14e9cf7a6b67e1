"""Redraw the paper's figures into docs/images, and print the numbers that docs/paper.md quotes.

Lengths are in units of the sites' spacing. The paper does not list its sites, so these are our own.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import shapely
from figure_style import BLUE, COLOURS, GREEN, ORANGE, RED, SKY, frame, legend_below, save, shade
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

import qcells_core as qc
from qcells_core import theory

MODEL = qc.Model()
EXAMPLE = np.array([(0, 0), (1.0, 0.25), (-0.2, 1.1), (-1.2, -0.15), (0.2, -1.15), (1.7, 1.6), (-1.8, 1.5)])
# Sites fill a disk of the first radius, and the cells of those within the second are measured.
OUTER, INNER = 75, 25
WINDOW = (-OUTER, -OUTER, OUTER, OUTER)
YELLOW = "#F7E58C"


def report(name: str, *values: float) -> None:
    print(f"{name}: {', '.join(f'{value:.5g}' for value in values)}")


def whole_cells(sites: Any, model: qc.Model, kind: str, within: float = 1e-6, **options: Any) -> Any:
    """The unclipped cells of the sites near the origin."""
    area = (-within, -within, within, within)
    cells = qc.Network(sites, power=0).cells(model, kind=kind, area=area, clip=False, **options)
    return cells[np.hypot(*sites[cells.index].T) < within]


def in_disk(sites: Any) -> Any:
    return sites[np.hypot(*sites.T) < OUTER]


def endless_nu(sites: Any, model: qc.Model, within: float = 1e-6) -> float:
    """Exact over refined area. The sites beyond the disk enter as noise of their mean power."""
    beyond = 2 * math.pi * OUTER ** (2 - model.alpha) / (model.alpha - 2)
    # With this loss, a site of 0 dBm one unit away is received at −30 dBm.
    loss_1km_db = 30 + 30 * model.alpha
    noise_dbm = 10 * math.log10(beyond) - 30
    endless = dataclasses.replace(model, noise_dbm=noise_dbm, loss_1km_db=loss_1km_db)
    exact, refined = (
        whole_cells(sites, endless, "exact", within),
        whole_cells(sites, model, "refined", within),
    )
    return exact.area.sum() / refined.area.sum()


def edge_points(cells: Any, count: int) -> Any:
    """(cells × count, 2) points, evenly spaced along each cell's edge."""
    steps = np.arange(count) / count
    rings = cells.exterior.to_numpy()[:, None]
    return shapely.get_coordinates(shapely.line_interpolate_point(rings, steps, normalized=True))


def plot_edge(axes: Any, sites: Any, model: qc.Model, cell: Any, **style: Any) -> float:
    """Plot the reliability round the edge of the origin's cell, and return its mean."""
    xy = edge_points(cell, 1440)
    angle, values = np.degrees(np.arctan2(xy[:, 1], xy[:, 0])), qc.Network(sites).reliability_at(model, xy)
    axes.plot(np.sort(angle), values[np.argsort(angle)], **style)
    axes.set(
        xlabel="angle from the site (°)", ylabel="P(SIR > 1)", xlim=(-180, 180), xticks=range(-180, 181, 90)
    )
    return values.mean()


def figure_1() -> None:
    figure, axes = plt.subplots(figsize=(7.2, 3.6))
    for sir, colour in zip((2, 3, 5, 10, 20), COLOURS, strict=False):
        for rho, line, label in ((sir**0.5, "-", f"SIR = {sir}"), (sir**-0.5, "--", None)):
            centre, radius = theory.equal_ratio_circle([0, 0], [1, 0], rho)
            axes.add_patch(Circle(centre, radius, fill=False, color=colour, ls=line, label=label))
            axes.plot(*centre, "+", color=colour, ms=4)
    axes.plot(0, 0, "ko", ms=4, label="site")
    axes.plot(1, 0, "kx", label="interferer")
    axes.set(aspect="equal", title="Equal distance ratios (dashed: 1 / SIR)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    save(figure, "paper-01")


def figure_2() -> None:
    figure, axes = plt.subplots(figsize=(4.8, 3.8))
    share, target = np.meshgrid(*[np.linspace(0.002, 0.998, 250)] * 2)
    threshold_db = 10 * np.log10(theory.inverse_mh_transform(share))
    decibels = 10 * np.log10(theory.stringency(threshold_db, target, fading=qc.Fading(3, 3)))
    filled = axes.contourf(share, target, decibels, range(-20, 21, 4), cmap="PuOr_r", extend="both")
    axes.contour(share, target, decibels, [0], colors="black")
    axes.text(0.25, 0.3, "lax", ha="center")
    axes.text(0.7, 0.7, "stringent", ha="center")
    axes.set(xlabel="threshold θ on the MH scale", ylabel="reliability u", title="Nakagami-3 fading")
    figure.colorbar(filled, label="stringency (dB)")
    save(figure, "paper-02")


def figure_3() -> None:
    figure, axes = plt.subplots(figsize=(5.2, 4.2))
    network, bounds = qc.Network(EXAMPLE), (-1.4, -1.4, 1.4, 1.4)
    figure.colorbar(shade(axes, network, MODEL, bounds), label="P(SIR > 1)")
    voronoi = network.cells(MODEL, kind="service", area=(-3, -3, 3, 3))
    others = qc.Network(EXAMPLE[1:]).cells(MODEL, kind="service", area=(-3, -3, 3, 3))
    others.boundary.clip(voronoi.geometry[0]).plot(ax=axes, color="white", lw=0.8)
    voronoi.boundary.plot(ax=axes, color="0.8", lw=1.2)
    cell, arcs = whole_cells(EXAMPLE, MODEL, "q"), network.arcs(MODEL).query("site_id == 0")
    strong = EXAMPLE[arcs.other_id.unique().astype(int)]
    for centre, radius in zip(*theory.equal_ratio_circle([0, 0], strong, MODEL.rho), strict=True):
        axes.add_patch(Circle(centre, radius, fill=False, lw=0.7))
    cell.boundary.plot(ax=axes, color=RED, lw=2, zorder=4)
    frame(axes, bounds, EXAMPLE, size=30)
    axes.set_title(f"A Q cell at ρ = √2, with {cell.n_strong.iloc[0]} strong interferers")
    save(figure, "paper-03")


def figure_4() -> None:
    figure, axes = plt.subplots(figsize=(4.6, 4.2))
    sites, bounds = np.random.default_rng(8).uniform(0, 5, (25, 2)), (-0.3, -0.3, 5.3, 5.3)
    network, handles = qc.Network(sites), []
    for rho, colour in zip((1.25, 1.5, 1.75, 2, 2.5), plt.cm.YlGnBu(np.linspace(0.12, 0.75, 5)), strict=True):
        network.cells(qc.Model.from_rho(rho), kind="q", area=bounds).plot(ax=axes, color=colour)
        handles.append(Patch(color=colour, label=f"ρ = {rho}"))
    network.cells(MODEL, kind="service", area=bounds).boundary.plot(ax=axes, color="0.5", lw=0.6)
    frame(axes, bounds, sites)
    legend_below(figure, handles, 5)
    save(figure, "paper-04")


def figures_5_and_6() -> None:
    model, (picture, above), (graph, beside) = qc.Model(reliability=0.9), plt.subplots(), plt.subplots()
    colours = {"q": ORANGE, "refined": BLUE, "second_order": RED, "cloned": GREEN}
    cells = {kind: whole_cells(EXAMPLE, model, kind, corner_cut="paper") for kind in colours}
    for kind, colour in colours.items():
        cells[kind].boundary.plot(ax=above, color=colour, lw=1.3)
        plot_edge(beside, EXAMPLE, model, cells[kind], color=colour, label=kind)
    cells["cloned"].plot(ax=above, color=GREEN, alpha=0.15)
    cells["q"].difference(cells["refined"]).plot(ax=above, color=ORANGE, alpha=0.35)
    frame(above, (-0.58, -0.56, 0.52, 0.54), EXAMPLE[:1], size=30)
    legend_below(picture, [Line2D([], [], color=colour, label=kind) for kind, colour in colours.items()], 4)
    beside.axhline(0.9, color="black", lw=0.8, label="target")
    legend_below(graph, beside.get_lines(), 5)
    save(picture, "paper-05")
    save(graph, "paper-06")
    report("rho* at u = 0.9", model.rho_cloned)
    report("Figure 5, share cut off", 1 - cells["refined"].area.sum() / cells["q"].area.sum())


def figure_7() -> None:
    figure, axes = plt.subplots()
    rho = np.linspace(1, 3, 200)
    axes.plot(rho, theory.universal_bound(rho), "k--", lw=1, label="universal bound (20)")
    names = {"triangular": "triangular (19)", "square": "square (18)", "poisson": "Poisson"}
    for pattern, label in (names | {"typical": "approximation (21)"}).items():
        axes.plot(rho, theory.q_area_fraction(rho, pattern=pattern), label=label)
    box = (-40, -40, 40, 40)
    patterns = {
        "triangular": theory.triangular_lattice(box, spacing=1),
        "square": theory.square_lattice(box, spacing=1),
        "poisson": theory.poisson_sites(box, spacing=1),
        "typical": theory.perturbed_lattice(box, spacing=1, variance=1 / 16),
    }
    ratios = [1.1, 1.25, 2**0.5, 1.7, 2, 2.4, 2.8]
    for (pattern, sites), colour in zip(patterns.items(), COLOURS, strict=False):
        within = 30 if pattern in ("poisson", "typical") else 1e-6
        areas = [whole_cells(sites, qc.Model.from_rho(r), "q", within).area.sum() for r in ratios]
        shares = np.divide(areas, whole_cells(sites, MODEL, "service", within).area.sum())
        axes.plot(ratios, shares, "o", color=colour, ms=4)
        formula = theory.q_area_fraction(2**0.5, pattern=pattern)
        report(f"Q fraction at rho = 1.414, {pattern}: formula, drawn", formula, shares[2])
    axes.set(xlabel="ρ", ylabel="share of the area in Q cells", xlim=(1, 3), ylim=(0, 1))
    axes.legend()
    save(figure, "paper-07")


def scaled_map(sites: Any, nu: float, bounds: Any, name: str) -> None:
    figure, axes = plt.subplots(figsize=(4.4, 4.4))
    network, area = qc.Network(sites), np.add(bounds, [-1, -1, 1, 1]).tolist()
    network.cells(MODEL, kind="refined", area=area).plot(ax=axes, color=SKY)
    network.cells(MODEL, kind="scaled", nu=nu, area=area).plot(ax=axes, color=YELLOW)
    network.cells(MODEL, kind="exact", area=area).boundary.plot(ax=axes, color=RED, lw=1)
    frame(axes, bounds, sites)
    patches = [Patch(color=SKY, label="refined"), Patch(color=YELLOW, label=f"scaled, ν = {nu:.3f}")]
    legend_below(figure, [*patches, Line2D([], [], color=RED, label="exact")], 3)
    save(figure, name)


def figures_8_and_9() -> None:
    sites = in_disk(theory.square_lattice(WINDOW, spacing=1))
    scaled_map(sites, endless_nu(sites, MODEL), (-0.5, -0.5, 0.5, 0.5), "paper-08")
    for half in (2, 3):
        few = sites[(abs(sites) <= half).all(axis=1)]
        areas = [whole_cells(few, MODEL, kind).area.sum() for kind in ("exact", "refined")]
        report(f"nu, square lattice of {len(few)} sites", areas[0] / areas[1])
    figure, axes = plt.subplots()
    for target in (0.6, 0.7, 0.8, 0.9, 0.95):
        model = qc.Model(reliability=target)
        nu = endless_nu(sites, model)
        mean = plot_edge(axes, sites, model, whole_cells(sites, model, "scaled", nu=nu))
        axes.axhline(target, color="0.4", ls="--", lw=0.7)
        report(f"square lattice, u = {target}: nu, mean on the scaled edge", nu, mean)
    save(figure, "paper-09")


def figures_10_and_11() -> None:
    sites = in_disk(theory.poisson_sites(WINDOW, spacing=1))
    nu = endless_nu(sites, MODEL, INNER)
    report("nu, Poisson: measured, heuristic", nu, theory.nu_heuristic(4, 0.3))
    report(
        "Poisson covered share, and (25)",
        theory.poisson_meta_distribution(MODEL),
        theory.poisson_meta_asymptote(MODEL),
    )
    report("Poisson, mean strong interferers", whole_cells(sites, MODEL, "q", INNER).n_strong.mean())
    scaled_map(sites, nu, (-3.5, -3.5, 3.5, 3.5), "paper-10")
    figure, axes = plt.subplots()
    for kind, colour in (("refined", BLUE), ("scaled", ORANGE)):
        cells = whole_cells(sites, MODEL, kind, INNER, nu=nu, u_edge=True)
        along = qc.Network(sites).reliability_at(MODEL, edge_points(cells, 100))
        for values, line, label in ((cells.u_edge, "-", "mean of each cell"), (along, ":", "single points")):
            shares = np.linspace(0, 1, len(values))
            axes.plot(np.sort(values), shares, line, color=colour, label=f"{kind}, {label}")
            report(
                f"Poisson, {len(cells)} {kind} edges, {label}: mean, variance", values.mean(), values.var()
            )
    marks = {
        "(29)": theory.mean_refined_reliability(MODEL, nu),
        "û (28)": theory.max_scaled_reliability(MODEL, nu),
    }
    report("share of points on scaled edges above (28)", np.mean(along > marks["û (28)"]))
    report("estimates (29) and (28)", *marks.values())
    for label, value in (marks | {"u": 0.8}).items():
        axes.axvline(value, color="0.4", lw=0.7)
        axes.text(value, 1.02, label, ha="center")
    axes.set(xlabel="P(SIR > 1) on the edge", ylabel="cumulative share", xlim=(0.3, 1), ylim=(0, 1))
    axes.legend(loc="upper left")
    save(figure, "paper-11")


def figure_12() -> None:
    figure, axes = plt.subplots()
    patterns = {
        "square lattice": (theory.square_lattice(WINDOW, spacing=1), 1, 1e-6),
        "perturbed, v = 1/16": (
            theory.perturbed_lattice(WINDOW, spacing=1, variance=1 / 16),
            1 - 3.5 / 16,
            15,
        ),
        "perturbed, v = 1/8": (theory.perturbed_lattice(WINDOW, spacing=1, variance=1 / 8), 1 - 3.5 / 8, 15),
        "Poisson": (theory.poisson_sites(WINDOW, spacing=1), 0.3, INNER),
    }
    smooth, deltas = np.linspace(0.001, 0.999, 200), np.array([0.25, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
    for (label, (sites, regularity, within)), colour in zip(patterns.items(), COLOURS, strict=False):
        measured = [endless_nu(in_disk(sites), qc.Model(alpha=2 / delta), within) for delta in deltas]
        axes.plot(smooth, theory.nu_heuristic(2 / smooth, regularity), color=colour, lw=1, label=label)
        axes.plot(deltas, measured, "o", color=colour, ms=4)
        errors = theory.nu_heuristic(2 / deltas, regularity) - measured
        report(f"{label}: g, estimated g", regularity, theory.estimate_regularity(sites))
        report(f"{label}: heuristic minus measured nu at each delta", *errors.round(3))
    axes.set(xlabel="δ = 2 / α", ylabel="ν", xlim=(0, 1), ylim=(0, 1))
    axes.legend()
    save(figure, "paper-12")


def counterexample() -> None:
    sites, lost = np.array([(0, 0), (1, 0), (-3, 0)]), (-0.8925, 0.8995)
    exact, tangent = whole_cells(sites, MODEL, "exact"), whole_cells(sites, MODEL, "refined")
    paper = whole_cells(sites, MODEL, "refined", corner_cut="paper")
    figure, panels = plt.subplots(1, 2, figsize=(7, 3.6))
    for axes, bounds in zip(panels, [(-1.7, -1.5, 1.3, 1.5), (-1.1, 0.75, -0.6, 1.25)], strict=True):
        exact.plot(ax=axes, color=YELLOW)
        tangent.boundary.plot(ax=axes, color=BLUE, lw=1.2)
        paper.boundary.plot(ax=axes, color=RED, lw=1.2, ls="--")
        axes.plot(*lost, "kx", ms=5)
        frame(axes, bounds, sites, size=30)
    lines = [
        Line2D([], [], color=BLUE, label="tangent cut"),
        Line2D([], [], color=RED, ls="--", label="published cut"),
    ]
    legend_below(figure, [Patch(color=YELLOW, label="covered"), *lines], 3)
    save(figure, "paper-corner-cut")
    report("counterexample, reliability", *qc.Network(sites).reliability_at(MODEL, [lost]))
    for name, cell in (("published", paper), ("tangent", tangent)):
        report(f"covered share outside the {name} cut", exact.difference(cell).area.sum() / exact.area.sum())


if __name__ == "__main__":
    figure_1()
    figure_2()
    figure_3()
    figure_4()
    figures_5_and_6()
    figure_7()
    figures_8_and_9()
    figures_10_and_11()
    figure_12()
    counterexample()
