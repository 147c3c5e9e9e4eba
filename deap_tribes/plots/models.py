"""How the models of a contest stand."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from .drawing import PLAIN_TEXT, labelled_axes

if TYPE_CHECKING:
    from ..selection.predictors import TribePredictor
    from ..selection.results import Placing


def plot_leaderboard(source: TribePredictor | Sequence[Placing], *, ax: Axes | None = None) -> Axes:
    """Plot each model's score and the size of its best subset, the winner first.

    Parameters
    ----------
    source : fitted TribeClassifier or TribeRegressor, or its `leaderboard_`
    ax : Axes, optional

    Examples
    --------
    >>> import numpy as np
    >>> from deap_tribes import TribeRegressor
    >>> X = np.random.default_rng(0).normal(size=(60, 3))
    >>> ax = plot_leaderboard(TribeRegressor(random_state=0).fit(X, X[:, 1]))
    >>> ax.get_yticklabels()[0].get_text().splitlines()
    ['Ridge(alpha=0.1)', '1 feature']
    """
    rows = source if isinstance(source, Sequence) else getattr(source, "leaderboard_", None)
    if not rows or not all(isinstance(row, dict) and "model" in row for row in rows):
        raise TypeError(
            "This plot takes a fitted TribeClassifier or TribeRegressor, or its leaderboard_, "
            f"got {type(source).__name__}."
        )
    ax = labelled_axes(ax, "Score (higher is better)", "", height=max(2.4, 1 + 0.45 * len(rows)))
    # Dots, since the differences are small and a bar would have to start at 0.
    colors = ["tab:blue"] + ["gray"] * (len(rows) - 1)
    ax.scatter([row["score"] for row in rows], range(len(rows)), c=colors, zorder=2)
    labels = [
        f"{row['model']}\n{row['n_features']:,} feature{'s' * (row['n_features'] != 1)}"
        for row in rows
    ]
    ax.set_yticks(range(len(rows)), labels, fontsize="small", **PLAIN_TEXT)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.grid(axis="y", color="0.9")
    return ax
