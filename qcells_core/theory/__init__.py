"""The closed forms of M. Haenggi, "Q Cells in Wireless Networks" (arXiv:2505.00138), and its site patterns.

Numbers in brackets are the paper's equations. Functions broadcast their arguments as NumPy does.
"""

from .area_fractions import least_uncovered_share, q_area_fraction, universal_bound
from .circles import equal_ratio_circle, mobius_map
from .meta_distribution import poisson_meta_asymptote, poisson_meta_bound, poisson_meta_distribution
from .patterns import perturbed_lattice, poisson_sites, square_lattice, triangular_lattice
from .scaling import estimate_regularity, max_scaled_reliability, mean_refined_reliability, nu_heuristic
from .targets import inverse_mh_transform, mh_transform, stringency

__all__ = [
    "equal_ratio_circle",
    "estimate_regularity",
    "inverse_mh_transform",
    "least_uncovered_share",
    "max_scaled_reliability",
    "mean_refined_reliability",
    "mh_transform",
    "mobius_map",
    "nu_heuristic",
    "perturbed_lattice",
    "poisson_meta_asymptote",
    "poisson_meta_bound",
    "poisson_meta_distribution",
    "poisson_sites",
    "q_area_fraction",
    "square_lattice",
    "stringency",
    "triangular_lattice",
    "universal_bound",
]
