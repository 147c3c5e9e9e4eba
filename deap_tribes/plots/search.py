"""The course of a search: its tribes, and the best score of each size."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .drawing import (
    FEW_SIZES,
    add_legend,
    draw_by_tribe,
    labelled_axes,
    scale_size_axis,
    score_axes,
    tribe_styles,
    whole_numbers,
)
from .sources import Records, Tribes, best_of_each_size, is_selector, records_of, tribes_of

if TYPE_CHECKING:
    from ..selection.selector import TribeSelector


def plot_spread(source: Tribes | TribeSelector, *, ax: Axes | None = None) -> Axes:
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
    sizes = [np.count_nonzero(np.asarray(tribe), axis=1) + n_fixed for tribe in tribes_of(source)]
    ax = labelled_axes(ax, "Features in the subset", "Members")
    centres = [tribe_sizes.mean() for tribe_sizes in sizes]
    crowded_at_small_sizes = np.median(centres) < max(centres) / 3
    scale_size_axis(ax, np.concatenate(sizes), may_be_log=bool(crowded_at_small_sizes))
    for tribe_sizes, (color, label) in zip(sizes, tribe_styles(len(sizes)), strict=True):
        edges = np.arange(tribe_sizes.min(), tribe_sizes.max() + 2) - 0.5
        members = np.histogram(tribe_sizes, edges)[0]
        # Tribes overlap, so the outline carries the shape and the fill stays faint.
        ax.stairs(members, edges, fill=True, fc=(color, 0.15), ec=color, linewidth=1.5, label=label)
    ax.yaxis.set_major_locator(whole_numbers())
    ax.margins(y=0.2)  # room for the legend, since tribes can fill the whole width
    ax.legend(loc="upper center", ncols=3, fontsize="small")
    return ax


def plot_tribe_sizes(source: Records | TribeSelector, *, ax: Axes | None = None) -> Axes:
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


def plot_convergence(source: Records | TribeSelector, *, ax: Axes | None = None) -> Axes:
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
    ax = score_axes(ax, "Generation", source)
    draw_by_tribe(ax, records, "tribe_best")
    if is_selector(source) and len(records) > 1:
        generations = np.array([record["gen"] for record in records])
        best = np.array([record["best_score"] for record in records])
        ax.plot(generations, best, color="black", linestyle=":", label="best so far")
    return add_legend(ax)


def plot_front(source: Tribes | TribeSelector, *, ax: Axes | None = None) -> Axes:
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
    ax = score_axes(ax, "Features in the subset", source)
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
