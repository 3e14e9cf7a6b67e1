"""Cells as polygons: disks and arcs, corner cuts, exact cells and scaling."""
