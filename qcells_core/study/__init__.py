"""The array-level network that the geopandas face and the QGIS plugin both wrap. It is private."""
