"""The Broad Institute's CLS files: the samples' classes, or one or more rows of amounts."""

import re

from ..cells import tidy
from ..grid import Grid, pack
from ..messages import InputError, count, quote

_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:\d+[ \t]+\d+[ \t]+1|#numeric)[ \t]*[\r\n]+#")


def is_cls(data: bytes) -> bool:
    return _START.match(data) is not None


def read_cls(text: str, notes: list[str]) -> Grid:
    first, second, *rest = [*filter(None, map(tidy, text.split("\n")))]
    if first == "#numeric":
        return _read_amounts([second, *rest])
    n_samples, n_classes, _ = map(int, first.split())
    names, labels = second[1:].split(), " ".join(rest).split()
    used = list(dict.fromkeys(labels))
    if not (len(labels) == n_samples > 0 and len(used) <= n_classes == len(names)):
        raise InputError(
            f"The CLS file promises {count(n_samples, 'sample')} in {count(n_classes, 'class')}, "
            f"but names {len(names):,} and has {count(len(labels), 'label')} of {len(used):,} "
            "kinds. Correct it; a name may hold no space."
        )
    numbers = [str(number) for number in range(n_classes)]
    if not set(used) <= set(names):
        # GenePattern counts the names from 0. GSEA, and any other label, goes by first use.
        order = numbers if set(used) <= set(numbers) else used
        meaning = dict(zip(order, names, strict=False))
        labels = [meaning[label] for label in labels]
        if order[: len(used)] != used or order != numbers:
            pairs = ", ".join(f"{quote(label)} for {quote(meaning[label])}" for label in used[:8])
            notes.append(f"In the CLS file, took {pairs}.")
    return Grid([""], [pack(labels)], range(1, n_samples + 1), "label", categorical={0})


def _read_amounts(lines: list[str]) -> Grid:
    """Each profile has a line with # and its name, then its values."""
    profiles = [part.partition("\n") for part in ("\n" + "\n".join(lines)).split("\n#")[1:]]
    columns = [values.split() for _, _, values in profiles]
    if len(set(map(len, columns))) > 1 or not columns[0]:
        raise InputError("The CLS file needs a value for each sample below each name. Add them.")
    names = [name.strip() for name, _, _ in profiles]
    return Grid(names, [*map(pack, columns)], range(1, len(columns[0]) + 1), "label")
