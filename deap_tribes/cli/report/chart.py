"""Where the marks of the page's chart go: the best score at each size.

Places are percentages of the chart's width and height, so that it stretches to any screen while
its text keeps its size.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...tables.messages import count
from ..result import Result
from .figures import search_scale

_MARGIN = 4.0
_MOST_TICKS = 6
_WIDE_RANGE = 30


class Mark(NamedTuple):
    x: float
    y: float
    label: str
    is_chosen: bool


class Tick(NamedTuple):
    place: float
    label: str


class Chart(NamedTuple):
    marks: list[Mark]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    y_title: str
    is_beaten: bool  # whether a subset that was not chosen has a better search score


def size_chart(result: Result) -> Chart | None:
    """None if the search scored a single size, which leaves nothing to compare."""
    scale = search_scale(result)
    scores = {best["n_features"]: best["search_score"] for best in result["front"]}
    n_chosen = len(result["selected"])
    scores[n_chosen] = result["search_score"]
    known = {size: score for size, score in sorted(scores.items()) if score is not None}
    figures = {size: scale.convert(score) for size, score in known.items()}
    if len(figures) < 2:
        return None

    smallest, largest = min(figures), max(figures)
    # A linear axis would squeeze the small sizes together, where the score changes most.
    is_log = largest > _WIDE_RANGE * smallest
    stretch = math.log if is_log else float
    x_of = _placer(stretch(smallest), stretch(largest))
    sizes = _log_steps(smallest, largest) if is_log else _steps(smallest, largest, finest=1)

    low, high = min(figures.values()), max(figures.values())
    # No finer than the labels can tell apart.
    finest = {".0f": 1, ".1%": 1e-3, ".3f": 1e-3}.get(scale.style, abs(high) / 500 or 1)
    levels = _steps(low, high, finest)
    y_of = _placer(levels[-1], levels[0])

    return Chart(
        marks=[
            Mark(
                x_of(stretch(size)),
                y_of(figure),
                f"{count(size, 'column')}: {scale.label(figure)}",
                size == n_chosen,
            )
            for size, figure in figures.items()
        ],
        x_ticks=[
            Tick(x_of(stretch(size)), f"{size:,.0f}")
            for size in sizes
            if smallest <= size <= largest
        ],
        y_ticks=[Tick(y_of(level), scale.label(level)) for level in levels],
        y_title=scale.name[0].upper() + scale.name[1:] + (scale.reading and f" ({scale.reading})"),
        is_beaten=max(known, key=known.__getitem__) != n_chosen,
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
    factors = (1,) if high > 300 * low else (1, 3)
    return [factor * 10.0**power for power in range(len(str(high))) for factor in factors]
