"""Names in any script, drawn with whichever installed fonts have their letters."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache

from matplotlib import font_manager, rcParams


def legible(names: Mapping[int, str]) -> tuple[list[str], list[str]]:
    """Labels for these features, given by index, and the font families to draw them with.

    A name that no font can draw gives way to its number, where it would be a row of boxes.
    """
    families = list(rcParams["font.family"])
    lacking = set("".join(names.values()))
    for family in families:
        lacking -= _letters_of(font_manager.findfont(font_manager.FontProperties(family=[family])))
    for font in _installed_fonts():
        if not lacking:
            break
        if found := lacking & _letters_of(font.fname):
            families.append(font.name)
            lacking -= found
    if lacking:
        warnings.warn(
            "No installed font has the letters of some names, so the plots number those features "
            "instead, counting from 1. Install a font for their script, such as Noto.",
            stacklevel=4,
        )
    labels = [
        name if lacking.isdisjoint(name) else f"feature {index + 1}"
        for index, name in names.items()
    ]
    return labels, families


def _installed_fonts() -> Iterator[font_manager.FontEntry]:
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        is_regular = font.style == "normal" and font.weight in (400, 500, "normal")
        # "Last Resort" claims every letter, and draws a box for each.
        if is_regular and not font.name.lstrip(".").replace(" ", "").startswith("LastResort"):
            yield font


@cache
def _letters_of(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):  # listed by matplotlib, but since removed or damaged
        font = font_manager.get_font(path)
        if font.scalable:
            return frozenset(map(chr, font.get_charmap()))
    return frozenset()
