"""Transmitters as arrays in a metric plane: cleaning, merging, the plane itself and the footprint."""
