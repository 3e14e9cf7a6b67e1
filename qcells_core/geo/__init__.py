"""The geopandas face: Network, and the reading and writing of files."""
