"""What both faces write with an answer: its style, its metadata, a GeoTIFF, the positions of points."""
