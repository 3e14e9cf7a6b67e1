"""How soon the explorer's cells follow a slider, and the longest freeze, in the real QGIS desktop.

From the root of the checkout, with QGIS's own Python and xvfb-run: ``python -m benchmarks.explorer``.

A latency runs from the mouse event to the end of the canvas's first paint with the new cells. The baseline
is the usual way to show cells, measured in the same run: the core draws the view's Q cells as polygons, and
QGIS renders them as a memory layer. A freeze is a gap between the ticks of a 2 ms timer in the interface.
"""

import argparse
import csv
import json
import runpy
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
IN_VIEW, NATIONAL, MOVES = 2000, 25_000, 9
CASES = {
    "equal power": {},
    "unequal power": {"power": "power"},
    "unequal power, lte-800-rural (ρ < 1)": {"power": "power", "preset": "lte-800-rural"},
    "unequal power, map in Web Mercator": {"power": "power"},
}


def synthetic_sites() -> np.ndarray:
    """Half in towns and half in the country, over 750 km square of EPSG:2154."""
    random = np.random.default_rng(0)
    towns = random.uniform(0, 750e3, (400, 2))[random.integers(0, 400, NATIONAL // 2)]
    xy = np.concatenate([random.normal(towns, 3000), random.uniform(0, 750e3, (NATIONAL // 2, 2))])
    return xy + np.array([300e3, 6200e3])


def arcep_sites(path: Path, operator: str = "20801") -> np.ndarray:
    with open(path, newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter=";") if row["Operateur"] == operator]
    return np.array([(float(row["X"]), float(row["Y"])) for row in rows])


def measure(iface: Any, xy: np.ndarray) -> dict[str, Any]:
    """Runs inside the desktop."""
    import shapely
    from qgis.core import (
        Qgis,
        QgsCoordinateReferenceSystem,
        QgsFeature,
        QgsGeometry,
        QgsProject,
        QgsRectangle,
        QgsVectorLayer,
    )
    from qgis.PyQt.QtCore import QEvent, QEventLoop, QObject, QPoint, Qt, QTimer

    helpers = runpy.run_path(str(ROOT / "tests" / "plugin" / "explorer_user.py"))
    user, project, pause = helpers["User"](iface, (1600, 1000)), QgsProject.instance(), helpers["pause"]
    canvas, clock = user.canvas, time.perf_counter

    class Watch(QObject):
        """Notes each tick of a timer, and the end of each paint with the frame that it showed."""

        def __init__(self) -> None:
            super().__init__()
            self.ticks: list[float] = []
            self.paints: list[tuple[float, Any, bool]] = []
            self.timer = QTimer()
            self.timer.setTimerType(Qt.TimerType.PreciseTimer)
            self.timer.timeout.connect(lambda: self.ticks.append(clock()))
            self.timer.start(2)
            canvas.viewport().installEventFilter(self)

        def eventFilter(self, _: Any, event: Any) -> bool:
            if event.type() == QEvent.Type.Paint and (frame := user.session.frame):
                shown = (frame.scene.model, frame.exact is not None)
                QTimer.singleShot(0, lambda: self.paints.append((clock(), *shown)))
            return False

        def painted(self, *, exact: bool) -> float:
            """When the cells of the present settings were first on the screen."""
            model = user.session.settings.model()[0]

            def times() -> list[float]:
                return [at for at, shown, has in self.paints if shown == model and (has or not exact)]

            helpers["wait_until"](times)
            return times()[0]

        def longest_freeze(self) -> float:
            ticks, self.ticks = [*self.ticks, clock()], [clock()]
            return 1000 * float(np.diff(ticks).max())

    user.open()
    layer = helpers["point_layer"]("sites", xy, power=np.random.default_rng(1).uniform(52, 64, len(xy)))
    project.setCrs(layer.crs())
    centre, aspect = np.median(xy, axis=0), np.array([canvas.width() / canvas.height(), 1])
    half = np.sort((np.abs(xy - centre) / aspect).max(axis=1))[IN_VIEW] * aspect
    view = QgsRectangle(*(centre - half), *(centre + half))
    # QGIS zooms to a project's first layer a moment later.
    pause(0.5)
    user.look_at(view)
    helpers["wait_until"](lambda: not canvas.isDrawing())
    watch, session = Watch(), user.session
    pause(1)
    results: dict[str, Any] = {"idle_freeze_ms": watch.longest_freeze(), "cases": {}}
    start = clock()
    session.change(session.settings.on_layer(layer.id()))
    results["opening_ms"] = 1000 * (watch.painted(exact=False) - start)
    user.settle()
    results["opening_freeze_ms"] = watch.longest_freeze()

    def baseline(model: Any) -> float:
        """Milliseconds to draw the view's Q cells as polygons and have QGIS render them."""
        [channel], bounds = session.explorer.study.channels(model, []), (*(centre - half), *(centre + half))
        cells, loop = QgsVectorLayer("MultiPolygon?crs=EPSG:2154", "cells", "memory"), QEventLoop()
        layers, start, features = canvas.layers(), clock(), []
        drawn = channel.draw(model, "q", channel.reaching(model, "q", bounds), horizon=bounds)
        for wkb in shapely.to_wkb(drawn.polygons):
            geometry = QgsGeometry()
            geometry.fromWkb(wkb)
            features.append(QgsFeature())
            features[-1].setGeometry(geometry)
        cells.dataProvider().addFeatures(features)
        canvas.mapCanvasRefreshed.connect(loop.quit)
        canvas.setLayers([cells, *layers])
        loop.exec()
        elapsed = 1000 * (clock() - start)
        canvas.setLayers(layers)
        pause(0.05)
        helpers["wait_until"](lambda: not canvas.isDrawing())
        return elapsed

    plain = session.settings
    for case, values in CASES.items():
        if "Mercator" in case:
            project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
        session.change(replace(plain, **values))
        user.settle()
        usual_ms = statistics.median(baseline(session.settings.model()[0]) for _ in range(3))
        figures: dict[str, Any] = {"baseline_ms": usual_ms}
        results["cases"][case] = figures
        watch.longest_freeze()
        for name in ("threshold_db", "reliability", "alpha"):
            session.change(replace(plain, **values))
            user.settle()
            (slider, at), delays = user.handle(name), []
            user.press(slider, at)
            for move in range(1, MOVES + 1):
                watch.paints.clear()
                start = clock()
                user.move(slider, at + QPoint(-4 * move, 0))
                delays.append(1000 * (watch.painted(exact=False) - start))
                # Every third pause is long enough for the exact cells to begin, and so to be in the way.
                pause(0.03 if move % 3 != 1 else 0.35)
            user.release(slider, at + QPoint(-4 * MOVES, 0))
            figures[name] = {"median_ms": statistics.median(delays), "worst_ms": max(delays)}
            user.settle()
        delays = []
        for _ in range(3):
            slider, at = user.handle("threshold_db")
            watch.paints.clear()
            user.press(slider, at)
            start = clock()
            user.move(slider, at + QPoint(-4, 0))
            user.release(slider, at + QPoint(-4, 0))
            delays.append(1000 * (watch.painted(exact=True) - start))
        figures |= {"exact_ms": statistics.median(delays), "freeze_ms": watch.longest_freeze()}
    if user.errors:
        raise RuntimeError(user.errors[0])
    size = "{1} × {0}".format(*session.frame.picture.shape)
    return results | {"setting": f"QGIS {Qgis.version()}, {IN_VIEW:,} of {len(xy):,} sites on {size} pixels"}


def report(results: dict[str, Any]) -> None:
    print(results["setting"], "Times are in ms, and (as a share of the baseline).", sep=". ", end="\n\n")
    print("| Case | Baseline | Threshold | Reliability | α | Worst move | Exact cells | Longest freeze |")
    print("| --- " * 8 + "|")
    for case, figures in results["cases"].items():
        sliders, usual = (
            [figures[name] for name in ("threshold_db", "reliability", "alpha")],
            figures["baseline_ms"],
        )
        times = [*(slider["median_ms"] for slider in sliders), max(slider["worst_ms"] for slider in sliders)]
        cells = [f"{ms:.0f} ({ms / usual:.2f})" for ms in (*times, figures["exact_ms"], figures["freeze_ms"])]
        print(f"| {case} | {usual:.0f} | {' | '.join(cells)} |")
    print(
        "\nFrom choosing the layer to its first cells: {opening_ms:.0f} ms, with a longest freeze of "
        "{opening_freeze_ms:.0f} ms. The longest freeze of an idle second: {idle_freeze_ms:.0f} ms.".format(
            **results
        )
    )


def main() -> None:
    from tests.plugin.installation import Installation

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--arcep", type=Path, help="Arcep's sites.csv. By default the sites are synthetic.")
    parser.add_argument("--json", type=Path, help="Write the figures here as well.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sites, script = Path(folder, "sites.npy"), Path(folder, "script.py")
        np.save(sites, arcep_sites(arguments.arcep) if arguments.arcep else synthetic_sites())
        script.write_text(
            "import numpy, runpy\n"
            "def main(iface, folder):\n"
            f"    measure = runpy.run_path({str(Path(__file__).resolve())!r})['measure']\n"
            f"    return measure(iface, numpy.load({str(sites)!r}))\n"
        )
        results = Installation(folder).desktop(script)
    report(results)
    if arguments.json:
        arguments.json.write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main()
