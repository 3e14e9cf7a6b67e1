from tests.tables.conftest import inputs, read  # noqa: F401
