"""From QGIS's layers and files to what the core takes."""
