"""A column's cells as amounts or as categories."""

import re
from collections import Counter, defaultdict
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from .cells import (
    GAPS,
    GAPS_AMONG_NUMBERS,
    Numeral,
    fold,
    is_date,
    proven_marks,
    read_numeral,
    tidy,
)
from .grid import BREAK, Grid
from .labelling import are_codes, truth_of, usual_spellings
from .messages import InputError, quote, quote_all
from .options import ReadOptions
from .schema import Column

_LARGEST = 1e150  # Scaling squares each value.
_FEW_WORDS = 10
_EVIDENCE_ROWS = 1000
_CURRENCIES = frozenset("$€£¥")
_CODE = re.compile(r"[\d.]+[A-Z][a-z]{2,}")  # 1Fam or 2Story; a unit is shorter or in lower case
_FRACTION = re.compile(r"\d[.,]\d")
_PADDED = re.compile(r"0(?<!\d0)\d")
_LONG_OR_NAMED = re.compile(r"\d{12}|\.[^\W\d]")
_PLAIN = re.compile(r"[-+]?\d*\.?\d*")


class ValueReader:
    """Reads the columns of one grid, which share their gap markers and their decimal mark."""

    def __init__(self, grid: Grid, options: ReadOptions, *, same_layout: bool = False) -> None:
        self.grid = grid
        self.options = options
        self.same_layout = same_layout  # whether new rows have the first table's separator
        more, less = {*map(fold, options.missing)}, {*map(fold, options.not_missing)} - {""}
        self.gaps = (GAPS | more) - less
        self.number_gaps = (GAPS | GAPS_AMONG_NUMBERS | more) - less
        self.gap_values = [n.likeliest for n in map(read_numeral, options.missing) if n]
        if np.isinf(np.array(self.gap_values)).any():
            self.gap_values += [np.inf, -np.inf]
        # Each guess, as a note with {} for the names of the columns that it was made for.
        self.guesses: dict[str, list[str]] = defaultdict(list)
        # What was found in each column, by index.
        self.units: dict[int, str] = {}
        self.marks: dict[int, str] = {}
        self.spellings: dict[int, dict[str, str]] = {}

    def notes(self) -> list[str]:
        return [
            note.replace("{}", quote_all(list(dict.fromkeys(names))), 1)
            for note, names in self.guesses.items()
        ]

    def amounts(
        self, index: int, *, insist: bool = False, like: Column | None = None
    ) -> np.ndarray | None:
        """The column's numbers, NaN for gaps; None if it holds text and `insist` is false.

        `like` is how the column of that name was read in an earlier table.
        """
        values = self._plain_amounts(index)
        if values is None:
            values = self._written_amounts(index, insist, like)
        if values is None:
            return None
        if self.gap_values:
            values[np.isin(values, np.array(self.gap_values))] = np.nan
        too_large = np.abs(values) > _LARGEST
        if too_large.any():
            cell = self.grid.cells(index)[int(too_large.argmax())]
            raise InputError(
                f"{self._locate(index, cell)}, which is too large to compute with. Correct it, "
                f"or treat it as a gap with {self.options.say('missing', tidy(cell))}."
            )
        if like is not None and like.unit and like.unit != self.units.get(index):
            self._compare_units(index, like.unit, values)
        return values

    def number_form(self, index: int, values: np.ndarray) -> Column:
        """How `amounts` read the column, as these values."""
        mark = self.options.decimal or self.marks.get(index, "")
        is_yes_no = not ((values != 0) & (values != 1) & ~np.isnan(values)).any()
        return Column(unit=self.units.get(index, ""), decimal=mark, is_yes_no=is_yes_no)

    def labels(self, index: int, *, exact: bool = False) -> list[str]:
        """The column's tidy texts, "" for gaps, with one spelling for each category."""
        cells = self.grid.cells(index)
        spelling = {cell: "" if fold(cell) in self.gaps else tidy(cell) for cell in set(cells)}
        labels = [spelling[cell] for cell in cells]
        if self.grid.pads_decimals and self.options.rules.keeps_text:
            labels = [re.sub(r"^(-?\d+\.\d{3})0$", r"\1", label) for label in labels]
        if exact or self.options.exact_text:
            return labels
        usual = usual_spellings(Counter(labels), of_numbers=self.options.rules.keeps_text)
        if not usual:
            return labels
        self.spellings[index] = usual
        odd = next(iter(usual))
        self.guesses[
            f"In {{}}, took other spellings for the same value, as {quote(odd)} for "
            f"{quote(usual[odd])} {self.options.overrules('exact_text')}"
        ].append(self.grid.name(index))
        return [usual.get(label, label) for label in labels]

    def holds_codes(self, index: int) -> bool:
        """Whether the column has postcodes, barcodes or file names that would pass for numbers."""
        column = self.grid.columns[index]
        if not isinstance(column, str) or _FRACTION.search(column, 0, 200):
            return False
        # The quick way, for most columns of whole numbers.
        if not (_LONG_OR_NAMED.search(column.lstrip(BREAK), 0, 500) or _PADDED.search(column)):
            return False
        times: Counter[str] = Counter()
        for cell, n_rows in Counter(column.split(BREAK)).items():
            if fold(cell) not in self.number_gaps:
                times[cell.strip(" ='\"")] += n_rows  # Spreadsheets guard codes as ="01".
        return self.options.rules.keeps_text and are_codes(times)

    def holds_dates(self, index: int) -> bool:
        column = self.grid.columns[index]
        if not isinstance(column, str):
            return False
        first = self.grid.cells(index, 50)
        if all(first) and all(map(_PLAIN.fullmatch, first)):  # the quick way, for most columns
            return False
        filled = (cell for cell in self.grid.cells(index) if fold(cell) not in self.number_gaps)
        sample = [is_date(tidy(cell)) for cell in islice(filled, 50)]
        return sum(sample) > len(sample) / 2

    def days(self, index: int) -> np.ndarray:
        """Dates as days since 1970. Only with the year first can day and month not be mixed up."""
        labels = self.labels(index, exact=True)
        dates = pd.to_datetime(pd.Series(labels), format="ISO8601", errors="coerce", utc=True)
        for row in np.flatnonzero(dates.isna()):
            if labels[row]:
                raise InputError(
                    f"Column {quote(self.grid.name(index))} has {quote(labels[row])} in "
                    f"{self.grid.place(int(row))}, which is "
                    + ("not written year first" if is_date(labels[row]) else "not a date")
                    + ". To use dates as amounts, write them like 2024-01-31."
                )
        return np.array((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1), float)

    def _plain_amounts(self, index: int) -> np.ndarray | None:
        """The quick way, for numbers as programs write them, with a point that is no thousand."""
        column = self.grid.columns[index]
        if not isinstance(column, str):
            return column.astype(float)
        cells = column.split(BREAK)
        gaps = self._common_gaps
        try:
            values = np.array([np.nan if cell in gaps else float(cell) for cell in cells])
        except ValueError:
            return None
        if "_" in column:  # Python takes 1_2 for twelve.
            return None
        if "." not in column:
            return values
        if (self.options.decimal or self.grid.decimal) != ".":
            with_point = map(read_numeral, (cell for cell in cells if "." in cell))
            if self.options.decimal or "." not in proven_marks(with_point):
                return None
        self.marks[index] = "."
        return values

    @cached_property
    def _common_gaps(self) -> tuple[str, ...]:
        return tuple(gap for gap in ("", "NA", "null", "?") if fold(gap) in self.gaps)

    def _written_amounts(self, index: int, insist: bool, like: Column | None) -> np.ndarray | None:
        say, name = self.options.say, self.grid.name(index)
        cells = self.grid.cells(index)
        times = Counter(cells)
        read = {cell: read_numeral(cell) for cell in times if fold(cell) not in self.number_gaps}
        if like and like.is_yes_no:
            for cell in read:
                if (truth := truth_of(cell)) is not None:
                    read[cell] = Numeral(float(truth), float(truth), "")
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
        has_rule = self.options.rules.tells_classes_from_amounts
        if not insist and has_rule and _are_short_codes(list(numerals), words, unit):
            return None
        is_text = words and not insist and _is_text(times, list(numerals), words)
        if is_text and not self._are_errors(name, words):
            return None
        if words and not self.options.text_as_missing:
            as_text = f", or read the column as categories with {say('categorical', name)}"
            raise InputError(
                f"{self._locate(index, words[0])}, which is not a number"
                + (f" in {unit}. " if unit else ". ")
                + f"Correct it, take all text among numbers for gaps with {say('text_as_missing')} "
                f"or just this with {say('missing', tidy(words[0]))}{'' if like else as_text}."
            )
        if words:
            self.guesses["Took the text among the numbers in {} for gaps."].append(name)
        if unit:
            self.units[index] = unit
        if unit and not (like and like.unit):
            ending = "." if like else f" {self.options.overrules('categorical')}"
            self.guesses[f"Read {{}} as numbers without their unit{ending}"].append(name)
        mark = self._decimal_mark(index, numerals, like.decimal if like else "")
        values = {cell: numeral.value(mark) for cell, numeral in numerals.items()}
        for cell, value in values.items():
            if value is None:
                raise InputError(
                    f"{self._locate(index, cell)}, but its decimal mark is taken to be "
                    f"{quote(mark)}. Write all its numbers in one way, or give the right "
                    f"{say('decimal')}."
                )
        return np.array([values.get(cell, np.nan) for cell in cells], dtype=float)

    def _are_errors(self, name: str, words: list[str]) -> bool:
        """Whether a column has no other text than such as stands among measurements elsewhere."""
        messages = (_message(word, name) for word in words)
        return self.options.text_as_missing and self._messages_in_file.issuperset(messages)

    @cached_property
    def _messages_in_file(self) -> set[str]:
        messages = set()
        for index, name in enumerate(self.grid.names):
            if self._plain_amounts(index) is None:
                cells = set(self.grid.cells(index))
                words = {cell for cell in cells if read_numeral(cell) is None}
                if sum(bool(_FRACTION.search(cell)) for cell in cells - words) > _FEW_WORDS:
                    messages |= {_message(word, name) for word in words}
        return messages - {""}

    def _compare_units(self, index: int, earlier: str, values: np.ndarray) -> None:
        name = self.grid.name(index)
        if index in self.units:
            raise InputError(
                f"Column {quote(name)} is in {self.units[index]}, but was in {earlier} in the "
                f"first table. Convert it to {earlier}."
            )
        if not np.isnan(values).all():
            self.guesses[f"Took {{}} to be in {earlier}, as in the first table."].append(name)

    def _decimal_mark(self, index: int, numerals: dict[str, Numeral], earlier: str) -> str:
        if self.options.decimal:
            return self.options.decimal
        proven = Counter(proven_marks(numerals.values()))
        doubtful = next((cell for cell, n in numerals.items() if n.point != n.comma), None)
        if doubtful is None:
            return "."
        mark = proven.most_common(1)[0][0] if proven else self._settle(index, doubtful, earlier)
        self.marks[index] = mark
        ending = self.options.overrules("decimal")
        if mark == ",":
            note = f"Read {{}} with a decimal comma: 1.234,5 is 1234.5 {ending}"
        elif "," in doubtful or not (proven or self.grid.separator == "," or self.grid.decimal):
            note = f"Read {{}} with a decimal point: 1,234.5 is 1234.5 {ending}"
        else:
            return mark
        self.guesses[note].append(self.grid.name(index))
        return mark

    def _settle(self, index: int, cell: str, earlier: str) -> str:
        """The mark of a column in which, as in 1.234, it could as well separate thousands."""
        if len(self._marks_in_file) == 1:
            return next(iter(self._marks_in_file))
        # Semicolons separate cells where the comma is the decimal mark.
        customary = "," if self.grid.separator == ";" else "."
        if earlier and (self.same_layout or earlier == customary or customary not in cell):
            return earlier
        is_usual = not self._marks_in_file or self.grid.separator == ","
        if customary in cell and is_usual and not earlier:
            return customary
        say = self.options.say
        raise InputError(
            f"{self._locate(index, cell)}, where the mark may separate decimals or thousands. "
            f"Give {say('decimal', 'point')} or {say('decimal', 'comma')}."
        )

    @cached_property
    def _marks_in_file(self) -> set[str]:
        marks: set[str] = set()
        for index in range(len(self.grid.names)):
            if index in self.grid.annotations:  # They may come from another file.
                continue
            cells = self.grid.cells(index, _EVIDENCE_ROWS)
            marked = (cell for cell in cells if "." in cell or "," in cell)
            marks.update(islice(proven_marks(map(read_numeral, marked)), 1))
        return marks

    def _locate(self, index: int, cell: str) -> str:
        place = self.grid.place(self.grid.cells(index).index(cell))
        return f"Column {quote(self.grid.name(index))} has {quote(tidy(cell))} in {place}"


def _message(text: str, name: str) -> str:
    """An error message without its particulars, such as the column's name."""
    return re.split(r"[(\[:\d]", fold(text).replace(fold(name) or BREAK, ""))[0].strip()


def _are_short_codes(numbers: list[str], words: list[str], unit: str) -> bool:
    """Whether the "numbers" are a few codes that start with a digit, or doses beside a placebo."""
    if not unit.isalpha() or len(numbers) > _FEW_WORDS or any(" " in n.strip() for n in numbers):
        return False
    return bool(words or _CODE.fullmatch(numbers[0].strip()))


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
    are_steps = len(words) > 1 and all(cell.strip()[0].isdigit() for cell in words)  # 1a, 2b
    return is_scale or are_steps or n_words >= n_numbers
