"""Where the marks of the page's chart go: the score on unseen rows at each size.

Places are percentages of the chart's width and height, so that it stretches to any screen while
its text keeps its size.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...tables.messages import count
from ..result import Result
from .figures import scale_of

_MARGIN = 4.0
_MOST_TICKS = 6
_WIDE_RANGE = 15
_FARTHEST_REFERENCE = 4  # times the height of everything else


class Mark(NamedTuple):
    x: float
    y: float
    top: float  # one standard error each way
    bottom: float
    label: str


class Tick(NamedTuple):
    place: float
    label: str


class Chart(NamedTuple):
    marks: list[Mark]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    y_title: str
    all_columns: float | None  # the heights of the two reference lines
    guessing: float | None
    chosen: float  # the place of the chosen number of columns


def size_chart(result: Result) -> Chart | None:
    """None without a validation, or with a single size, which leaves nothing to compare."""
    validation = result["validation"]
    if validation is None or len(validation["by_size"]) < 2:
        return None
    scale, rows = scale_of(validation["scoring"]), validation["by_size"]
    figures = {row["n_features"]: scale.convert(row["score"]) for row in rows}
    errors = {row["n_features"]: row["std_error"] or 0 for row in rows}
    n_chosen = len(result["selected"])

    smallest, largest = min(*figures, n_chosen), max(*figures, n_chosen)
    # A linear axis would squeeze the small sizes together, where the score changes most.
    is_log = largest > _WIDE_RANGE * smallest
    stretch = math.log if is_log else float
    x_of = _placer(stretch(smallest), stretch(largest))
    sizes = _log_steps(smallest, largest) if is_log else _steps(smallest, largest, finest=1)

    heights = [figures[size] + side * errors[size] for size in figures for side in (-1, 1)]
    guessing, all_columns = (
        None if score is None else scale.convert(score)
        for score in (validation["guess_score"], validation["baseline_score"])
    )
    heights += [] if guessing is None else [guessing]
    # A regression on all columns can fail so badly that it would flatten the rest of the chart.
    reach = _FARTHEST_REFERENCE * (max(heights) - min(heights))
    if all_columns is not None and not min(heights) - reach <= all_columns <= max(heights) + reach:
        all_columns = None
    heights += [] if all_columns is None else [all_columns]
    low, high = min(heights), max(heights)
    # No finer than the labels can tell apart.
    finest = {".1%": 1e-3, ".3f": 1e-3}.get(scale.style, abs(high) / 500 or 1)
    levels = _steps(low, high, finest)
    y_of = _placer(levels[-1], levels[0])

    return Chart(
        marks=[
            Mark(
                x_of(stretch(size)),
                y_of(figure),
                y_of(figure + errors[size]),
                y_of(figure - errors[size]),
                f"{count(size, 'column')}: {scale.label(figure)}",
            )
            for size, figure in figures.items()
        ],
        x_ticks=[
            Tick(x_of(stretch(size)), f"{size:,.0f}")
            for size in sizes
            if smallest <= size <= largest
        ],
        y_ticks=[Tick(y_of(level), scale.label(level)) for level in levels],
        y_title=scale.heading("unseen rows"),
        all_columns=None if all_columns is None else y_of(all_columns),
        guessing=None if guessing is None else y_of(guessing),
        chosen=x_of(stretch(n_chosen)),
    )


def _placer(start: float, end: float) -> Callable[[float], float]:
    return lambda value: round(_MARGIN + (100 - 2 * _MARGIN) * (value - start) / (end - start), 2)


def _steps(low: float, high: float, finest: float) -> list[float]:
    """At least two round numbers, evenly spaced, that enclose the range."""
    least = max((high - low) / (_MOST_TICKS - 1), finest)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    first = math.floor(low / step)
    return [step * index for index in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _log_steps(low: int, high: int) -> list[float]:
    factors = (1,) if high > 1000 * low else (1, 3) if high > 100 * low else (1, 2, 5)
    return [factor * 10.0**power for power in range(len(str(high))) for factor in factors]
