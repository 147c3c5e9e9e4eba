"""A column's cells as amounts or as categories."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from .cells import GAPS, GAPS_AMONG_NUMBERS, fold, gap_markers, is_date, tidy
from .grid import Grid
from .messages import InputError, quote, quote_all
from .numerals import Numeral, proven_marks, read_numeral
from .options import ReadOptions

_LARGEST = 1e150  # Scaling squares each value.
_FEW_WORDS = 10
_EVIDENCE_ROWS = 1000
_CURRENCIES = frozenset("$€£¥")


class ValueReader:
    """Reads the columns of one grid, which share their gap markers and their decimal mark."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid = grid
        self.options = options
        self.gaps = gap_markers(GAPS, options.missing, options.not_missing)
        self.number_gaps = gap_markers(
            GAPS | GAPS_AMONG_NUMBERS, options.missing, options.not_missing
        )
        numerals = filter(None, map(read_numeral, options.missing))
        self.gap_values = [
            numeral.comma if numeral.point is None else numeral.point for numeral in numerals
        ]
        if np.isinf(np.array(self.gap_values)).any():
            self.gap_values += [np.inf, -np.inf]
        # Each guess, as a note with {} for the names of the columns that it was made for.
        self.guesses: dict[str, list[str]] = defaultdict(list)

    def notes(self) -> list[str]:
        return [
            note.replace("{}", quote_all(list(dict.fromkeys(names))), 1)
            for note, names in self.guesses.items()
        ]

    def amounts(self, index: int, *, insist: bool = False) -> np.ndarray | None:
        """The column's numbers, NaN for gaps; None if it holds text and `insist` is false."""
        cells = self.grid.columns[index]
        values = self._plain_amounts(cells)
        if values is None:
            values = self._written_amounts(index, insist)
        if values is None:
            return None
        if self.gap_values:
            values[np.isin(values, np.array(self.gap_values))] = np.nan
        too_large = np.abs(values) > _LARGEST
        if too_large.any():
            cell = cells[int(too_large.argmax())]
            raise InputError(
                f"{self._locate(index, cell)}, which is too large to compute with. Correct it, "
                f"or treat it as a gap with --missing={quote(tidy(cell))}."
            )
        return values

    def labels(self, index: int, *, exact: bool = False) -> list[str]:
        """The column's tidy texts, "" for gaps, with one spelling for each category."""
        cells = self.grid.columns[index]
        spelling = {cell: "" if fold(cell) in self.gaps else tidy(cell) for cell in set(cells)}
        labels = [spelling[cell] for cell in cells]
        if exact or self.options.exact_text or not (usual := _usual_spellings(Counter(labels))):
            return labels
        odd = next(iter(usual))
        self.guesses[
            f"In {{}}, took other spellings for the same value, as {quote(odd)} for "
            f"{quote(usual[odd])} (--exact-text overrules)."
        ].append(self.grid.name(index))
        return [usual.get(label, label) for label in labels]

    def holds_dates(self, index: int) -> bool:
        filled = (cell for cell in self.grid.columns[index] if fold(cell) not in self.number_gaps)
        sample = [is_date(tidy(cell)) for cell in islice(filled, 50)]
        return sum(sample) > len(sample) / 2

    def _plain_amounts(self, cells: Sequence[str]) -> np.ndarray | None:
        """The quick way, for numbers as programs write them, with a point that is no thousand."""
        try:
            values = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return None
        joined = "".join(cells)
        if "_" in joined:  # Python takes 1_2 for twelve.
            return None
        if "." not in joined or (self.options.decimal or self.grid.decimal) == ".":
            return values
        with_point = map(read_numeral, (cell for cell in cells if "." in cell))
        return values if not self.options.decimal and "." in proven_marks(with_point) else None

    def _written_amounts(self, index: int, insist: bool) -> np.ndarray | None:
        cells = self.grid.columns[index]
        times = Counter(cells)
        read = {cell: read_numeral(cell) for cell in times if fold(cell) not in self.number_gaps}
        units: Counter[str] = Counter()
        for cell, numeral in read.items():
            if numeral is not None:
                units[numeral.unit] += times[cell]
        # A number in another unit than the rest, 5 lb among kg, is as stray as a word.
        unit = max(units, key=units.__getitem__, default="")
        currencies = _CURRENCIES.intersection(units)
        fitting = (
            {"", *currencies} if len(currencies) == 1 and unit in {"", *currencies} else {unit}
        )
        numerals = {cell: n for cell, n in read.items() if n is not None and n.unit in fitting}
        words = [cell for cell in read if cell not in numerals]
        if words:
            if not insist and _is_text(times, list(numerals), words):
                return None
            raise InputError(
                f"{self._locate(index, words[0])}, which is not a number"
                + (f" in {unit}" if unit else "")
                + f". Correct it, treat it as a gap with --missing={quote(tidy(words[0]))}, or "
                f"read the column as categories with --categorical {quote(self.grid.name(index))}."
            )
        if unit:
            self.guesses["Read {} as numbers without their unit (--categorical overrules)."].append(
                self.grid.name(index)
            )
        mark = self._decimal_mark(index, numerals)
        values = {cell: numeral.value(mark) for cell, numeral in numerals.items()}
        for cell, value in values.items():
            if value is None:
                raise InputError(
                    f"{self._locate(index, cell)}, but its decimal mark is taken to be "
                    f"{quote(mark)}. Write all its numbers in one way, or give the right --decimal."
                )
        return np.array([values.get(cell, np.nan) for cell in cells], dtype=float)

    def _decimal_mark(self, index: int, numerals: dict[str, Numeral]) -> str:
        if self.options.decimal:
            return self.options.decimal
        proven = Counter(proven_marks(numerals.values()))
        doubtful = next((cell for cell, n in numerals.items() if n.point != n.comma), None)
        if doubtful is None:
            return "."
        mark = max(proven, key=proven.__getitem__) if proven else self._settle(index, doubtful)
        if mark == ",":
            note = "Read {} with a decimal comma: 1.234,5 is 1234.5 (--decimal overrules)."
        elif "," in doubtful or not (proven or self.grid.separator == ","):
            note = "Read {} with a decimal point: 1,234.5 is 1234.5 (--decimal overrules)."
        else:
            return mark
        self.guesses[note].append(self.grid.name(index))
        return mark

    def _settle(self, index: int, cell: str) -> str:
        """The mark of a column in which, as in 1.234, it could as well separate thousands."""
        if len(self._marks_in_file) == 1:
            return next(iter(self._marks_in_file))
        # Semicolons separate cells where the comma is the decimal mark.
        customary = "," if self.grid.separator == ";" else "."
        if customary in cell and (not self._marks_in_file or self.grid.separator == ","):
            return customary
        raise InputError(
            f"{self._locate(index, cell)}, where the mark may separate decimals or thousands. "
            "Give --decimal point or --decimal comma."
        )

    @cached_property
    def _marks_in_file(self) -> set[str]:
        marks: set[str] = set()
        for cells in self.grid.columns:
            marked = (cell for cell in cells[:_EVIDENCE_ROWS] if "." in cell or "," in cell)
            marks.update(islice(proven_marks(map(read_numeral, marked)), 1))
        return marks

    def _locate(self, index: int, cell: str) -> str:
        place = self.grid.place(self.grid.columns[index].index(cell))
        return f"Column {quote(self.grid.name(index))} has {quote(tidy(cell))} in {place}"


def _is_text(times: Counter[str], numbers: list[str], words: list[str]) -> bool:
    """Whether a column with words in it is one of text, not one of numbers with faults."""
    n_numbers = sum(times[cell] for cell in numbers)
    n_words = sum(times[cell] for cell in words)
    if len(words) > _FEW_WORDS:  # codes, some of them all digits
        return n_words > n_numbers / 10
    if len(numbers) > _FEW_WORDS:  # measurements, however many are "below the limit"
        return False
    # A short scale such as 1, 2, 3, "4 or more" uses each of its steps often, or ends in "4+".
    often = max(3, (n_numbers + n_words) / 20)
    is_scale = all(
        times[cell] >= often or cell.strip().removesuffix("+").isdigit() for cell in words
    )
    are_codes = len(words) > 1 and all(cell.strip()[0].isdigit() for cell in words)  # 1a, 2b
    return is_scale or are_codes or n_words >= n_numbers


def _usual_spellings(times: Counter[str]) -> dict[str, str]:
    """For each label that differs from a more common one only in case or a full stop, that one."""
    usual: dict[str, str] = {}
    replacements = {}
    for label, n_rows in times.most_common():
        key = fold(label).rstrip(".") or label
        first = usual.setdefault(key, label)
        # In short codes the case often matters, as in the genotypes AA, Aa and aa.
        if first != label and (len(key) > 2 or key == "no" or n_rows <= times[first] / 10):
            replacements[label] = first
    return replacements
