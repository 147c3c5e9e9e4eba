"""Column names that take two rows, as a survey's questions do with their sub-questions."""

from collections import Counter
from itertools import zip_longest

from .cells import tidy
from .grid import Row


def joined_names(upper: Row, lower: Row) -> list[str]:
    """``upper: lower`` where an upper cell spans several columns, and "" elsewhere."""
    pairs = list(zip_longest(map(tidy, upper.cells), map(tidy, lower.cells), fillvalue=""))
    spans, span = [], ""
    for top, bottom in pairs:
        span = top or span  # A merged cell is saved in its first column alone.
        spans.append(span if bottom else "")
    widths = Counter(spans)
    return [
        f"{span}: {bottom}" if span and widths[span] > 1 else ""
        for span, (_, bottom) in zip(spans, pairs, strict=True)
    ]


def complete_names(
    names: list[str], upper: Row, lower: Row, *, from_upper: bool
) -> tuple[list[str], dict[int, list[str]]] | None:
    """Names from both rows, and each column's other names; None if `names` gain nothing.

    `names` are those of one of the two rows. Those that tell their column apart are kept.
    """
    times = Counter(names)
    forms = zip_longest(names, joined_names(upper, lower), upper.cells, lower.cells, fillvalue="")
    completed, aliases = [], {}
    for index, (name, joined, top, bottom) in enumerate(list(forms)[: len(names)]):
        top, bottom = tidy(top), tidy(bottom)
        is_enough = name and times[name] == 1 and not (from_upper and joined)
        completed.append(name if is_enough else joined or top or bottom)
        aliases[index] = [name or f"column {index + 1}", *filter(None, (joined, top, bottom))]
    start = 0 if names[0] else 1  # An index needs no name, and the cell above it may be a title.
    gains = len({*completed[start:], ""}) > len({*names[start:], ""})
    return (completed, aliases) if gains else None
