"""Every algorithm gives the same result in batch mode, in a model and through qgis_process."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.plugin.small_jobs import algorithms, content, main_output, small_jobs


@pytest.fixture(scope="module")
def jobs(application, tmp_path_factory):
    return small_jobs(tmp_path_factory.mktemp("inputs"))


@pytest.fixture(scope="module")
def faults(jobs, tmp_path_factory):
    """``faults(folder, log_of)`` gives the logs of those whose output there is not that of processing.run."""
    import processing

    direct, expected = tmp_path_factory.mktemp("direct"), {}
    for algorithm in algorithms():
        output, path = main_output(algorithm, direct)
        processing.run(algorithm.id(), jobs[algorithm.name()] | {output: path})
        expected[algorithm.name()] = content(path)
    assert all(expected.values())

    def faults(folder, log_of):
        # The last digits of an area can differ from one process to another.
        paths = {algorithm.name(): main_output(algorithm, folder)[1] for algorithm in algorithms()}
        return {
            name: log_of(name)
            for name, path in paths.items()
            if not Path(path).exists() or content(path) != pytest.approx(expected[name], rel=1e-8, abs=1e-9)
        }

    return faults


@pytest.fixture(scope="module")
def seen(desktop):
    return desktop(Path(__file__).with_name("every_algorithm_session.py"))


@pytest.mark.parametrize("way", ["batch", "modeller"])
def test_in_the_desktop(seen, faults, way):
    assert faults(Path(seen["folder"], way), lambda name: seen["logs"][f"{way} {name}"]) == {}


def test_a_report_is_listed_in_the_results_viewer(seen):
    assert seen["viewer"].count(str(Path(seen["folder"], "batch", "report.html"))) == 1


def test_through_qgis_process(installed, jobs, faults, tmp_path):
    values = {each.name(): jobs[each.name()] | dict([main_output(each, tmp_path)]) for each in algorithms()}

    def run(name):
        return installed.process(
            "run", f"qcells:{name}", "--", *(f"{k}={v}" for k, v in values[name].items())
        )

    first, *rest = values
    done = {first: run(first)}  # Alone, since it may be the one that sets up the profile.
    with ThreadPoolExecutor(2) as pool:
        done |= dict(zip(rest, pool.map(run, rest), strict=True))
    assert faults(tmp_path, lambda name: done[name].stderr) == {}
    assert {name: each.returncode for name, each in done.items() if each.returncode} == {}
