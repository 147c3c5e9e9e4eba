"""What each number of features scores on unseen rows, and what each model of a contest does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .drawing import PLAIN_TEXT, add_legend, labelled_axes, scale_size_axis, shorten

if TYPE_CHECKING:
    from ..selection.predictors import TribePredictor
    from ..selection.results import Placing
    from ..selection.validation import Validation


def plot_by_size(validation: Validation, *, ax: Axes | None = None) -> Axes:
    """Plot a validation's `by_size` with its standard errors, against all features and guessing.

    Parameters
    ----------
    validation : the result of `validate_selection`
    ax : Axes, optional

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from deap_tribes import TribeSelector, validate_selection
    >>> validation = validate_selection(TribeSelector(cv=3), *load_iris(return_X_y=True), cv=3)
    >>> plot_by_size(validation).get_ylabel()
    'Score on unseen rows (accuracy)'
    """
    if not hasattr(validation, "by_size"):
        raise TypeError(
            f"This plot takes the result of validate_selection, got {type(validation).__name__}."
        )
    if not validation.by_size or validation.guess_scores is None:
        raise ValueError("This validation has no scores by size. Run validate_selection again.")
    rows = validation.by_size
    sizes = np.array([row["n_features"] for row in rows])
    # A loss, which scores carry negated, reads as an error.
    kind, sign = ("Error", -1) if validation.scoring.startswith("neg_") else ("Score", 1)
    name = shorten(validation.scoring.removeprefix("neg_").replace("_", " "))
    ax = labelled_axes(ax, "Features in the subset", f"{kind} on unseen rows ({name})")
    scale_size_axis(ax, sizes)
    scores, errors = [sign * row["score"] for row in rows], [row["std_error"] for row in rows]
    ax.errorbar(sizes, scores, errors, marker="o", label="selected, with one standard error")
    for label, folds, style in [
        ("all features", validation.baseline_scores, "--"),
        ("guessing", validation.guess_scores, ":"),
    ]:
        if np.isfinite(folds).all():
            ax.axhline(sign * folds.mean(), color="0.35", linestyle=style, label=label)
    return add_legend(ax)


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
