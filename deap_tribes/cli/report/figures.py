"""Scores as a reader expects them: under a plain name, and errors without a minus sign."""

import math
from typing import NamedTuple

from ...tables.messages import count
from ..result import Result
from ..validated import Estimate, Scores

_PERCENTAGES = {"accuracy", "balanced_accuracy"}
_UNEQUAL_CLASSES = 1.5  # times as many rows in the largest class as in the smallest
_ERROR_STYLE = ".4g"
_ERROR_SCALE = "lower is better, and 0 is perfect"
_WORDS = {
    "r2": ("R2", "1 is perfect and 0 is no better than guessing the average"),
    "f1": ("F1", "1 is perfect"),
    "roc_auc": ("AUC", "1 is perfect and 0.5 is chance"),
    "neg_squared_hinge": ("distance on the wrong side of the margin, squared", _ERROR_SCALE),
    "neg_brier": ("error of the probabilities", _ERROR_SCALE),
    "neg_brier_score": ("Brier error of the probabilities", _ERROR_SCALE),
}


class Scale(NamedTuple):
    """How one kind of score is named and shown."""

    name: str
    reading: str  # how to read a figure; empty for a percentage
    style: str  # a format specification
    sign: int = 1

    def convert(self, score: float) -> float:
        return self.sign * score

    def label(self, figure: float) -> str:
        """A converted score as text."""
        text = format(figure, ",.0f" if abs(figure) >= 1000 else self.style)
        return text.removeprefix("-") if not text.strip("-0.%") else text

    def show(self, score: float | None) -> str:
        return "undefined" if score is None else self.label(self.convert(score))

    def beside(self, figure: float) -> "Scale":
        """For figures that go with this one, and so get the same decimals."""
        if self.style != _ERROR_STYLE or abs(figure) < 1e-3:
            return self
        return self._replace(style=f",.{max(0, 3 - math.floor(math.log10(abs(figure))))}f")

    def heading(self, rows: str) -> str:
        reading = f" ({self.reading})" if self.reading else ""
        return f"{self.name[0].upper()}{self.name[1:]} on {rows}{reading}"

    def change(self, gain: Estimate) -> str | None:
        """Such as ``+4.2 points (95% interval: +1.0 to +7.4)``."""
        mean, low, high = gain["mean"], gain["low"], gain["high"]
        if mean is None or low is None or high is None:
            return None
        figures = [self.convert(mean), *sorted(map(self.convert, (low, high)))]
        labels = [self.beside(max(figures, key=abs)).label(x).removesuffix("%") for x in figures]
        middle, *limits = (each if each.startswith("-") else f"+{each}" for each in labels)
        unit = " points" if self.style.endswith("%") else ""
        return f"{middle}{unit} (95% interval: {' to '.join(limits)})"


class Figure(NamedTuple):
    label: str
    value: str
    remark: str = ""


class Comparison(NamedTuple):
    """The chosen columns against all of them, on one set of rows."""

    heading: str
    figures: list[Figure]


def scale_of(scoring: str) -> Scale:
    is_error = scoring.startswith("neg_")
    plain = scoring.removeprefix("neg_").replace("_", " ")
    if scoring in _PERCENTAGES:
        return Scale(plain, "", ".1%")
    name, reading = _WORDS.get(scoring, (plain, _ERROR_SCALE if is_error else "higher is better"))
    return Scale(name, reading, _ERROR_STYLE, sign=-1) if is_error else Scale(name, reading, ".3f")


def has_unequal_classes(result: Result) -> bool:
    sizes = (result["data"]["classes"] or {}).values()
    return bool(sizes) and max(sizes) >= _UNEQUAL_CLASSES * min(sizes)


def comparisons(result: Result) -> list[Comparison]:
    """The scores on rows that the search never saw: the validation's, then those of ``--test``."""
    found = []
    if validation := result["validation"]:
        scale = scale_of(validation["scoring"])
        chosen, everything, guess = _figures(result, validation, "with selection")
        figures = [
            chosen._replace(remark=_spread(validation["scores"], scale)),
            everything._replace(remark=_spread(validation["baseline_scores"], scale)),
            guess,
        ]
        rows = "unseen rows" if result["data"]["time"] is None else "unseen, later rows"
        found.append(Comparison(scale.heading(rows), figures))
        others = validation["other_scores"].items() if has_unequal_classes(result) else ()
        if figures := [
            _other(name, each) for name, each in others if name != validation["scoring"]
        ]:
            found.append(Comparison("With selection, allowing for the unequal classes", figures))
    if test := result["test"]:
        rows = f"the {count(test['n_rows'], 'row')} of the test file"
        figures = _figures(result, test, "with the chosen columns")
        found.append(Comparison(scale_of(test["scoring"]).heading(rows), figures))
    return found


def _figures(result: Result, scores: Scores, chosen: str) -> list[Figure]:
    show = scale_of(scores["scoring"]).show
    with_all = f"with all {count(len(result['data']['candidates']), 'column')}"
    baseline = f"the best model {with_all}" if result["models"] else with_all
    return [
        Figure(chosen, show(scores["score"])),
        Figure(baseline, show(scores["baseline_score"])),
        Figure("by guessing", show(scores["guess_score"])),
    ]


def _other(scoring: str, estimate: Estimate) -> Figure:
    scale, low, high = scale_of(scoring), estimate["low"], estimate["high"]
    if low is None or high is None:
        return Figure(scale.name, scale.show(estimate["mean"]))
    limits = f"95% interval: {scale.show(max(low, 0))} to {scale.show(min(high, 1))}"
    return Figure(scale.name, scale.show(estimate["mean"]), limits)


def _spread(folds: list[float | None], scale: Scale) -> str:
    known = sorted(scale.convert(score) for score in folds if score is not None)
    return f"folds: {scale.label(known[0])} to {scale.label(known[-1])}" if known else ""
