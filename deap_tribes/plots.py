"""Pictures of a search and its result. They need matplotlib, the ``plot`` extra.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

try:
    from matplotlib import colormaps, ticker
except ImportError as error:
    raise ImportError(
        "deap_tribes.plots needs the 'plot' extra. Install it with: pip install matplotlib"
    ) from error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_convergence", "plot_frequency", "plot_front", "plot_spread", "plot_tribe_sizes"]

# Names come from users' files, where "$" and "_" are not markup.
_PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_FEW_SIZES = 60
_MAX_LEGEND_ENTRIES = 6
_MAX_NAME_LENGTH = 32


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
    n_fixed = source._space.n_fixed if _is_selector(source) else 0
    sizes = [np.count_nonzero(tribe, axis=1) + n_fixed for tribe in _tribes_of(source)]
    ax = _axes(ax, "Features in the subset", "Members")
    centres = [tribe_sizes.mean() for tribe_sizes in sizes]
    crowded_at_small_sizes = np.median(centres) < max(centres) / 3
    _scale_size_axis(ax, np.concatenate(sizes), may_be_log=bool(crowded_at_small_sizes))
    for tribe_sizes, style in zip(sizes, _tribe_styles(len(sizes)), strict=True):
        edges = np.arange(tribe_sizes.min(), tribe_sizes.max() + 2) - 0.5
        members = np.histogram(tribe_sizes, edges)[0]
        color = style.pop("color")
        # Tribes overlap, so the outline carries the shape and the fill stays faint.
        ax.stairs(members, edges, fill=True, fc=(color, 0.15), ec=color, linewidth=1.5, **style)
    ax.yaxis.set_major_locator(_whole_numbers())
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
    records = _records_of(source)
    ax = _axes(ax, "Generation", "Members")
    _plot_by_tribe(ax, records, "tribe_sizes")
    ax.yaxis.set_major_locator(_whole_numbers())
    return _add_legend(ax)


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
    records = _records_of(source)
    ax = _axes(ax, "Generation", _score_label(source))
    _plot_by_tribe(ax, records, "tribe_best")
    if _is_selector(source) and len(records) > 1:
        generations = [record["gen"] for record in records]
        best = [record["best_score"] for record in records]
        ax.plot(generations, best, color="black", linestyle=":", label="best so far")
    return _add_legend(ax)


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
    if _is_selector(source):
        front = {entry["n_features"]: entry["score"] for entry in source.front_}
    else:
        front = _best_of_each_size(_tribes_of(source))
    sizes = sorted(front)
    ax = _axes(ax, "Features in the subset", _score_label(source))
    _scale_size_axis(ax, np.array(sizes))
    few = len(sizes) <= _FEW_SIZES
    ax.plot(
        sizes,
        [front[size] for size in sizes],
        marker="o",
        markersize=5 if few else 2.5,
        # A line would invent scores for the sizes that no tribe covers.
        linestyle="-" if few and (np.diff(sizes) == 1).all() else "none",
        label="best of its size",
    )
    if not _is_selector(source):
        return ax
    size = source._space.genes_of(source.support_).sum() + source._space.n_fixed
    ax.plot(size, source.best_score_, "*", color="tab:red", markersize=14, label=f"chosen ({size})")
    return _add_legend(ax)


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
    subsets, own_names, counted = _subsets_of(source)
    labels, shares = _shares_by_name(subsets, own_names if names is None else names)
    shown = np.argsort(-shares, kind="stable")[:top]
    ylabel = f"The {top} most frequent of {len(shares):,} features" if len(shares) > top else ""
    height = max(2.4, 1 + 0.22 * len(shown))
    ax = _axes(ax, f"Share of the {len(subsets):,} {counted} with the feature", ylabel, height)
    rows = range(len(shown))
    ax.barh(rows, shares[shown])
    ax.set_yticks(rows, [_shorten(labels[index]) for index in shown], **_PLAIN_TEXT)
    ax.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6))
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
    return ax


def _is_selector(source: Any) -> bool:
    if not hasattr(source, "get_support"):
        return False
    if not hasattr(source, "front_"):
        raise ValueError("Only a fitted TribeSelector can be plotted. Call its fit method first.")
    return True


def _tribes_of(source: Any) -> list[Any]:
    if _is_selector(source):
        return source.tribes_
    if not (isinstance(source, Sequence) and source and all(np.ndim(t) == 2 for t in source)):
        raise TypeError(
            f"This plot takes a list of tribes or a fitted selector, got {type(source).__name__}."
        )
    return list(source)


def _records_of(source: Any) -> list[Mapping[str, Any]]:
    if _is_selector(source):
        return source.history_
    if not (isinstance(source, Sequence) and all(isinstance(r, Mapping) for r in source)):
        raise TypeError(
            f"This plot takes a logbook or a fitted selector, got {type(source).__name__}."
        )
    if not source:
        raise ValueError("The logbook is empty. Pass the one that eaTribeCompetition returns.")
    return list(source)


def _subsets_of(source: Any) -> tuple[NDArray[np.bool_], Any, str]:
    """Return the source's column masks, its names for the columns, and what the masks are."""
    if hasattr(source, "supports"):
        return source.supports, source.feature_names, "validation folds"
    members = np.array([member for tribe in _tribes_of(source) for member in tribe], dtype=bool)
    if not _is_selector(source):
        return members, None, "tribe members"
    names = getattr(source, "feature_names_in_", None)
    if len(source.history_) > 1:
        return source._space.expand(members), names, "tribe members"
    # Members that never evolved hold every feature about equally often.
    columns = np.arange(source.n_features_in_)
    front = np.array([np.isin(columns, entry["features"]) for entry in source.front_])
    return front, names, "best subsets by size"


def _shares_by_name(subsets: NDArray[np.bool_], names: Any) -> tuple[list[Any], NDArray[Any]]:
    n_columns = subsets.shape[1]
    if isinstance(names, Mapping):
        shares = [subsets[:, list(columns)].any(axis=1).mean() for columns in names.values()]
        return list(names), np.array(shares)
    labels = [f"x{column}" for column in range(n_columns)] if names is None else list(names)
    if len(labels) != n_columns:
        raise ValueError(f"Got {len(labels)} names for {n_columns} columns. Give one for each.")
    return labels, subsets.mean(axis=0)


def _best_of_each_size(tribes: list[Any]) -> dict[int, float]:
    best: dict[int, Any] = {}
    for member in (member for tribe in tribes for member in tribe):
        fitness = getattr(member, "fitness", None)
        if fitness is None or not fitness.valid or not np.isfinite(fitness.values[0]):
            continue
        size = int(np.count_nonzero(member))
        if size not in best or fitness > best[size]:
            best[size] = fitness
    if not best:
        raise ValueError("No member has a fitness yet. Run eaTribeCompetition on the tribes first.")
    return {size: fitness.values[0] for size, fitness in best.items()}


def _axes(ax: Axes | None, xlabel: str, ylabel: str, height: float = 4.2) -> Axes:
    if ax is None:
        # Importing pyplot picks a GUI backend, which callers with their own axes do not need.
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    ax.set_xlabel(xlabel, **_PLAIN_TEXT)
    ax.set_ylabel(ylabel, **_PLAIN_TEXT)
    return ax


def _plot_by_tribe(ax: Axes, records: list[Mapping[str, Any]], field: str) -> None:
    if any(field not in record for record in records):
        raise ValueError(f"The logbook has no {field!r}. Pass the one from eaTribeCompetition.")
    generations = [record["gen"] for record in records]
    by_tribe = np.atleast_3d(np.array([record[field] for record in records], float))[:, :, 0].T
    styles = _tribe_styles(len(by_tribe))
    if len(records) == 1:
        # With no course to draw, compare the tribes side by side.
        colors = [style["color"] for style in styles]
        ax.scatter(range(1, len(by_tribe) + 1), by_tribe[:, 0], c=colors)
        ax.set_xlabel(f"Tribe (the search ended in generation {generations[0]})")
    else:
        for values, style in zip(by_tribe, styles, strict=True):
            ax.plot(generations, values, **style)
    ax.xaxis.set_major_locator(_whole_numbers())


def _tribe_styles(n_tribes: int) -> list[dict[str, Any]]:
    """Colour tribes in order, so that a few legend entries explain any number of them."""
    colors = colormaps["viridis"](np.linspace(0, 0.9, n_tribes))
    listed = np.round(np.linspace(0, n_tribes - 1, _MAX_LEGEND_ENTRIES))
    return [
        {"color": color, "label": f"{'' if index in listed else '_'}tribe {index + 1}"}
        for index, color in enumerate(colors)
    ]


def _scale_size_axis(ax: Axes, sizes: NDArray[np.integer], may_be_log: bool = True) -> None:
    """Use a log axis where a linear one would squeeze the small sizes together."""
    if may_be_log and sizes.min() > 0 and sizes.max() > max(_FEW_SIZES, 30 * sizes.min()):
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(lambda size, _: f"{size:g}" if size >= 1 else "")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        ax.xaxis.set_major_locator(_whole_numbers())


def _whole_numbers() -> ticker.Locator:
    return ticker.MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def _add_legend(ax: Axes) -> Axes:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best", fontsize="small")
    return ax


def _score_label(source: Any) -> str:
    return f"Search score ({_shorten(source.objective_)})" if _is_selector(source) else "Fitness"


def _shorten(name: object) -> str:
    """Fit a name on one line, keeping both ends: long names often differ only at the last."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    half = _MAX_NAME_LENGTH // 2
    return text if len(text) <= _MAX_NAME_LENGTH else f"{text[: half - 1]}…{text[-half:]}"
