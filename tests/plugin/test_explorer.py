"""The explorer in the real desktop. One session takes every step, since QGIS is slow to start."""

from pathlib import Path

import pytest

from tests.plugin import explorer_session


@pytest.fixture(scope="module")
def problems(desktop):
    return desktop(Path(explorer_session.__file__))


@pytest.mark.parametrize("step", [step.__name__ for step in explorer_session.STEPS])
def test_explorer(problems, step):
    if problems[step]:
        pytest.fail(problems[step], pytrace=False)
