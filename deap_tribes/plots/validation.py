"""What each number of features scores on unseen rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .drawing import add_legend, labelled_axes, scale_size_axis, shorten

if TYPE_CHECKING:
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
