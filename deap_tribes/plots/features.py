"""A bar for each feature: how much it matters, and how often it is selected."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import NDArray

from .drawing import PLAIN_TEXT, labelled_axes, shorten
from .fonts import legible
from .sources import Names, Tribes, by_name, is_selector, subsets_of

if TYPE_CHECKING:
    from ..selection.selector import TribeSelector
    from ..selection.validation import Validation

_COLORS = {"chosen": "tab:blue", "not chosen": "silver"}


def plot_importances(
    selector: TribeSelector, names: Names | None = None, *, top: int = 25, ax: Axes | None = None
) -> Axes:
    """Plot a selector's `feature_importances_`, the highest first, and mark the chosen features.

    Parameters
    ----------
    selector : fitted TribeSelector
    names : list of str, or dict, optional
        A name for each column, or a dict from a name to the columns that it stands for, of which
        the highest is drawn. The default is the selector's own names, or else ``x0``, ``x1``, and
        so on.
    top : int, default 25
        The most features to show.
    ax : Axes, optional

    Examples
    --------
    >>> import numpy as np
    >>> from deap_tribes import TribeSelector
    >>> X = np.random.default_rng(0).normal(size=(200, 3))
    >>> selector = TribeSelector(random_state=0).fit(X, X[:, 1] > 0)
    >>> ax = plot_importances(selector, names=["age", "dose", "height"])
    >>> ax.get_yticklabels()[0].get_text()
    'dose'
    """
    if not is_selector(selector):
        raise TypeError(f"This plot takes a fitted selector, got {type(selector).__name__}.")
    names = getattr(selector, "feature_names_in_", None) if names is None else names
    labels, (importances, is_chosen) = by_name(
        np.array([selector.feature_importances_, selector.support_]), names
    )
    order = np.lexsort((-is_chosen, -importances))
    xlabel = "Share of what is lost without each feature"
    ax, shown = _named_rows(ax, labels, order, top, xlabel, "most important")
    kinds = ["chosen" if is_chosen[index] else "not chosen" for index in shown]
    ax.barh(range(len(shown)), importances[shown], color=[_COLORS[kind] for kind in kinds])
    ax.set_xlim(left=0)
    keys = [Patch(color=color, label=kind) for kind, color in _COLORS.items() if kind in kinds]
    ax.legend(handles=keys, loc="lower right", fontsize="small")
    return ax


def plot_frequency(
    source: Validation | Tribes | TribeSelector,
    names: Names | None = None,
    *,
    top: int = 25,
    ax: Axes | None = None,
) -> Axes:
    """Plot how often each feature is selected, the most frequent first.

    Parameters
    ----------
    source : Validation, list of Tribe, or fitted TribeSelector
        The subsets to count: those of the validation's folds, or the tribes' members. For a
        selector that ended in generation 0, as when it scores every subset, those of its `front_`.
    names : list of str, or dict, optional
        A name for each column, or a dict from a name to the columns that it stands for. The default
        is the source's own names, or else ``x0``, ``x1``, and so on.
    top : int, default 25
        The most features to show.
    ax : Axes, optional

    Examples
    --------
    >>> tribes = [[[0, 1, 0], [1, 1, 0]], [[1, 1, 1]]]
    >>> ax = plot_frequency(tribes, names=["age", "dose", "height"])
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['dose', 'age', 'height']
    """
    subsets, own_names, counted = subsets_of(source)
    labels, holds = by_name(subsets, own_names if names is None else names)
    shares = holds.mean(axis=0)
    order = np.argsort(-shares, kind="stable")
    xlabel = f"Share of the {len(subsets):,} {counted} with the feature"
    ax, shown = _named_rows(ax, labels, order, top, xlabel, "most frequent")
    ax.barh(range(len(shown)), shares[shown])
    ax.set_xlim(0, 1)
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
    return ax


def _named_rows(
    ax: Axes | None, names: list[str], order: NDArray[np.intp], top: int, xlabel: str, best: str
) -> tuple[Axes, NDArray[np.intp]]:
    """Axes with a row for each of the first `top` features, from the top down; and those."""
    if top < 1:
        raise ValueError(f"top must be 1 or more, got {top!r}.")
    shown = order[:top]
    is_cut = len(shown) < len(names)
    ylabel = f"The {len(shown)} {best} of {len(names):,} features" if is_cut else ""
    ax = labelled_axes(ax, xlabel, ylabel, height=max(2.4, 1 + 0.22 * len(shown)))
    labels, families = legible({int(index): shorten(names[index]) for index in shown})
    ax.set_yticks(range(len(shown)), labels, fontfamily=families, **PLAIN_TEXT)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    return ax, shown
