"""Pictures of a search and its result. They need matplotlib, the ``plot`` extra.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

try:
    from matplotlib import ticker
except ImportError as error:
    raise ImportError(
        "deap_tribes.plots needs the 'plot' extra. Install it with: pip install matplotlib"
    ) from error

from .drawing import (
    FEW_SIZES,
    PLAIN_TEXT,
    add_legend,
    draw_by_tribe,
    labelled_axes,
    scale_size_axis,
    score_label,
    shorten,
    tribe_styles,
    whole_numbers,
)
from .sources import (
    best_of_each_size,
    is_selector,
    records_of,
    shares_by_name,
    subsets_of,
    tribes_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_convergence", "plot_frequency", "plot_front", "plot_spread", "plot_tribe_sizes"]


def plot_spread(source: Any, *, ax: Axes | None = None) -> Axes:
    """Plot how each tribe's members spread over subset sizes (the paper's Fig. 2).

    Parameters
    ----------
    source : list of Tribe, or fitted TribeSelector
    ax : Axes, optional

    Examples
    --------
    >>> from deap_tribes import initTribes
    >>> plot_spread(initTribes(list, n_features=30)).get_ylabel()
    'Members'
    """
    n_fixed = source._space.n_fixed if is_selector(source) else 0
    sizes = [np.count_nonzero(tribe, axis=1) + n_fixed for tribe in tribes_of(source)]
    ax = labelled_axes(ax, "Features in the subset", "Members")
    centres = [tribe_sizes.mean() for tribe_sizes in sizes]
    crowded_at_small_sizes = np.median(centres) < max(centres) / 3
    scale_size_axis(ax, np.concatenate(sizes), may_be_log=bool(crowded_at_small_sizes))
    for tribe_sizes, style in zip(sizes, tribe_styles(len(sizes)), strict=True):
        edges = np.arange(tribe_sizes.min(), tribe_sizes.max() + 2) - 0.5
        members = np.histogram(tribe_sizes, edges)[0]
        color = style.pop("color")
        # Tribes overlap, so the outline carries the shape and the fill stays faint.
        ax.stairs(members, edges, fill=True, fc=(color, 0.15), ec=color, linewidth=1.5, **style)
    ax.yaxis.set_major_locator(whole_numbers())
    ax.margins(y=0.2)  # room for the legend, since tribes can fill the whole width
    ax.legend(loc="upper center", ncols=3, fontsize="small")
    return ax


def plot_tribe_sizes(source: Any, *, ax: Axes | None = None) -> Axes:
    """Plot each tribe's number of members over the generations (the paper's Fig. 6).

    Parameters
    ----------
    source : Logbook, or fitted TribeSelector
    ax : Axes, optional

    Examples
    --------
    >>> logbook = [{"gen": 0, "tribe_sizes": [20, 20]}, {"gen": 1, "tribe_sizes": [21, 19]}]
    >>> len(plot_tribe_sizes(logbook).lines)
    2
    """
    records = records_of(source)
    ax = labelled_axes(ax, "Generation", "Members")
    draw_by_tribe(ax, records, "tribe_sizes")
    ax.yaxis.set_major_locator(whole_numbers())
    return add_legend(ax)


def plot_convergence(source: Any, *, ax: Axes | None = None) -> Axes:
    """Plot each tribe's best score over the generations, and a selector's best of all.

    Parameters
    ----------
    source : Logbook, or fitted TribeSelector
        Of a fitness with several values, the first is drawn.
    ax : Axes, optional

    Examples
    --------
    >>> logbook = [{"gen": 0, "tribe_best": [(0.7,)]}, {"gen": 1, "tribe_best": [(0.8,)]}]
    >>> plot_convergence(logbook).lines[0].get_ydata()
    array([0.7, 0.8])
    """
    records = records_of(source)
    ax = labelled_axes(ax, "Generation", score_label(source))
    draw_by_tribe(ax, records, "tribe_best")
    if is_selector(source) and len(records) > 1:
        generations = [record["gen"] for record in records]
        best = [record["best_score"] for record in records]
        ax.plot(generations, best, color="black", linestyle=":", label="best so far")
    return add_legend(ax)


def plot_front(source: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the best score at each subset size, and mark a selector's choice.

    Parameters
    ----------
    source : list of evaluated Tribe, or fitted TribeSelector
        Of a fitness with several values, the first is drawn.
    ax : Axes, optional

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from deap_tribes import TribeSelector
    >>> selector = TribeSelector(random_state=0).fit(*load_iris(return_X_y=True))
    >>> plot_front(selector).lines[0].get_xdata()
    array([1, 2, 3, 4])
    """
    if is_selector(source):
        front = {entry["n_features"]: entry["score"] for entry in source.front_}
    else:
        front = best_of_each_size(tribes_of(source))
    sizes = sorted(front)
    ax = labelled_axes(ax, "Features in the subset", score_label(source))
    scale_size_axis(ax, np.array(sizes))
    few = len(sizes) <= FEW_SIZES
    ax.plot(
        sizes,
        [front[size] for size in sizes],
        marker="o",
        markersize=5 if few else 2.5,
        # A line would invent scores for the sizes that no tribe covers.
        linestyle="-" if few and (np.diff(sizes) == 1).all() else "none",
        label="best of its size",
    )
    if not is_selector(source):
        return ax
    size = source._space.genes_of(source.support_).sum() + source._space.n_fixed
    ax.plot(size, source.best_score_, "*", color="tab:red", markersize=14, label=f"chosen ({size})")
    return add_legend(ax)


def plot_frequency(
    source: Any,
    names: Sequence[str] | Mapping[str, Sequence[int]] | None = None,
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
    if top < 1:
        raise ValueError(f"top must be 1 or more, got {top!r}.")
    subsets, own_names, counted = subsets_of(source)
    labels, shares = shares_by_name(subsets, own_names if names is None else names)
    shown = np.argsort(-shares, kind="stable")[:top]
    ylabel = f"The {top} most frequent of {len(shares):,} features" if len(shares) > top else ""
    height = max(2.4, 1 + 0.22 * len(shown))
    ax = labelled_axes(
        ax, f"Share of the {len(subsets):,} {counted} with the feature", ylabel, height
    )
    rows = range(len(shown))
    ax.barh(rows, shares[shown])
    ax.set_yticks(rows, [shorten(labels[index]) for index in shown], **PLAIN_TEXT)
    ax.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6))
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
    return ax
