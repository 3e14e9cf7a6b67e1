"""One small class for each algorithm. Every class that these modules define is in the toolbox."""

from ..algorithm import Algorithm
from . import (
    calibrate,
    compare_scenarios,
    coverage,
    generate_sites,
    import_sites,
    links,
    losses,
    planning,
    publishing,
    save_model,
    statistics,
)

ALGORITHMS = tuple(
    each
    for module in (
        coverage,
        losses,
        import_sites,
        generate_sites,
        save_model,
        calibrate,
        statistics,
        publishing,
        planning,
        compare_scenarios,
        links,
    )
    for each in vars(module).values()
    if isinstance(each, type) and issubclass(each, Algorithm) and each.__module__ == module.__name__
)
