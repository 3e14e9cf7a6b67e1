"""Frames and rasters to files, one module for each format."""
