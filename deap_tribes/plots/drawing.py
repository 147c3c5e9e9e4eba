"""The axes, colours and labels that the plots share."""

from typing import TypedDict

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .sources import Records, is_selector


class _TextStyle(TypedDict):
    parse_math: bool
    usetex: bool


# Names come from users' files, where "$" and "_" are not markup.
PLAIN_TEXT = _TextStyle(parse_math=False, usetex=False)
FEW_SIZES = 60
_MAX_LEGEND_ENTRIES = 6
_MAX_NAME_LENGTH = 32


def labelled_axes(ax: Axes | None, xlabel: str, ylabel: str, height: float = 4.2) -> Axes:
    if ax is None:
        # Importing pyplot picks a GUI backend, which callers with their own axes do not need.
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    ax.set_xlabel(xlabel, **PLAIN_TEXT)
    ax.set_ylabel(ylabel, **PLAIN_TEXT)
    return ax


def draw_by_tribe(ax: Axes, records: Records, field: str) -> None:
    if any(field not in record for record in records):
        raise ValueError(f"The logbook has no {field!r}. Pass the one from eaTribeCompetition.")
    generations = np.array([record["gen"] for record in records])
    by_tribe = np.atleast_3d(np.array([record[field] for record in records], float))[:, :, 0].T
    styles = tribe_styles(len(by_tribe))
    if len(records) == 1:
        # With no course to draw, compare the tribes side by side.
        ax.scatter(range(1, len(by_tribe) + 1), by_tribe[:, 0], c=[color for color, _ in styles])
        ax.set_xlabel(f"Tribe (the search ended in generation {generations[0]})")
    else:
        for values, (color, label) in zip(by_tribe, styles, strict=True):
            ax.plot(generations, values, color=color, label=label)
    ax.xaxis.set_major_locator(whole_numbers())


def tribe_styles(n_tribes: int) -> list[tuple[tuple[float, ...], str]]:
    """Each tribe's colour and label. In order, so that a few labels explain any number of them."""
    colors = colormaps["viridis"](np.linspace(0, 0.9, n_tribes))
    listed = np.round(np.linspace(0, n_tribes - 1, _MAX_LEGEND_ENTRIES))
    return [
        (tuple(color), f"{'' if index in listed else '_'}tribe {index + 1}")
        for index, color in enumerate(colors)
    ]


def scale_size_axis(ax: Axes, sizes: NDArray[np.integer], may_be_log: bool = True) -> None:
    """Use a log axis where a linear one would squeeze the small sizes together."""
    if may_be_log and sizes.min() > 0 and sizes.max() > max(FEW_SIZES, 30 * sizes.min()):
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(lambda size, _: f"{size:g}" if size >= 1 else "")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        ax.xaxis.set_major_locator(whole_numbers())


def whole_numbers() -> ticker.Locator:
    return ticker.MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def add_legend(ax: Axes) -> Axes:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best", fontsize="small")
    return ax


def score_axes(ax: Axes | None, xlabel: str, source: object) -> Axes:
    """Axes on which up is better. A loss, which scores carry negated, reads as an error."""
    if not is_selector(source):
        return labelled_axes(ax, xlabel, "Fitness")
    if not source.objective_.startswith("neg_"):
        name = shorten(source.objective_.replace("_", " "))
        return labelled_axes(ax, xlabel, f"Search score ({name})")
    ax = labelled_axes(ax, xlabel, "Error in the search (0 is perfect)")
    ax.yaxis.set_major_formatter(lambda score, _: f"{0 - score:g}")
    return ax


def shorten(name: object) -> str:
    """Fit a name on one line, keeping both ends: long names often differ only at the last."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    half = _MAX_NAME_LENGTH // 2
    return text if len(text) <= _MAX_NAME_LENGTH else f"{text[: half - 1]}…{text[-half:]}"
