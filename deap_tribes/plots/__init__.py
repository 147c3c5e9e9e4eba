"""Pictures of a search and its result. They need matplotlib, the ``plot`` extra.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "deap_tribes.plots needs the 'plot' extra. Install it with: pip install matplotlib"
    ) from error

from .features import plot_frequency, plot_importances
from .pareto import plot_pareto
from .scores import plot_by_size, plot_leaderboard
from .search import plot_convergence, plot_front, plot_spread, plot_tribe_sizes

__all__ = [
    "plot_by_size",
    "plot_convergence",
    "plot_frequency",
    "plot_front",
    "plot_importances",
    "plot_leaderboard",
    "plot_pareto",
    "plot_spread",
    "plot_tribe_sizes",
]
