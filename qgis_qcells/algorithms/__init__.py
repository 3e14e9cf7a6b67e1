"""One small class for each algorithm."""

from .coverage import Arcs, Cells, Coverage, Points, ReliabilityMap
from .generate_sites import GenerateSites
from .import_sites import ImportSites
from .planning import Compare, Gaps, Neighbours, SuggestSites
from .save_model import SaveModel
from .statistics import CoverageCurve, Report, Routes, ZoneStatistics

ALGORITHMS = (
    Coverage,
    Cells,
    ReliabilityMap,
    Arcs,
    Points,
    ImportSites,
    GenerateSites,
    SaveModel,
    ZoneStatistics,
    CoverageCurve,
    Routes,
    Report,
    Gaps,
    Neighbours,
    Compare,
    SuggestSites,
)
