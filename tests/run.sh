#!/bin/sh
# Makes .venv and runs the tests in it. Arguments go to pytest.
# The plugin's tests need QGIS's own Python: set QCELLS_QGIS_PYTHON to the command that starts it.
set -eu
cd "$(dirname "$0")/.."
[ -x .venv/bin/python ] || python3 -m venv .venv
.venv/bin/python -m pip install --quiet --editable ".[test]"
if [ -z "${QCELLS_QGIS_PYTHON:-}" ]; then
    exec .venv/bin/python -m pytest -n auto --dist loadfile "$@"
fi
.venv/bin/python -m pytest -n auto --dist loadfile --ignore-glob "tests/plugin/test_*.py" \
    tests qcells_core "$@"
.venv/bin/python -m pytest tests/plugin/test_packaging.py "$@"
QCELLS_REQUIRE_QGIS=1 QCELLS_COMMAND="$PWD/.venv/bin/qcells" \
    $QCELLS_QGIS_PYTHON -m pytest tests/plugin --ignore tests/plugin/test_packaging.py "$@"
