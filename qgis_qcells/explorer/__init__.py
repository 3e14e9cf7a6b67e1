"""The live explorer: a dock panel whose cells follow its sliders. It needs SciPy and Shapely to load."""
