from tests.outputs.conftest import cells, model, raster_of  # noqa: F401
