"""The colours of every map, and the QGIS renderers that answers build their styles from."""
