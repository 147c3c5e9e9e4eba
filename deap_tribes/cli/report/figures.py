"""Scores as a reader expects them: under a plain name, and errors without a minus sign."""

from typing import NamedTuple

from ...tables.messages import count
from ..models import MODELS
from ..result import Result

_PERCENTAGES = {"accuracy", "balanced_accuracy"}
_ERROR_SCALE = "lower is better, and 0 is perfect"
_WORDS = {
    "r2": ("R2", "1 is perfect and 0 is no better than guessing the average"),
    "roc_auc": ("area under the ROC curve", "1 is perfect and 0.5 is chance"),
    "neg_squared_hinge": ("distance on the wrong side of the margin, squared", _ERROR_SCALE),
    "neg_brier": ("error of the probabilities", _ERROR_SCALE),
    "neg_brier_score": ("Brier error of the probabilities", _ERROR_SCALE),
}


class Scale(NamedTuple):
    """How one kind of score is named and shown."""

    name: str
    reading: str  # how to read a figure; empty for a percentage
    style: str  # a format specification
    factor: float = 1.0
    offset: float = 0.0

    def convert(self, score: float) -> float:
        return self.offset + self.factor * score

    def label(self, figure: float) -> str:
        """A converted score as text."""
        text = format(figure, ",.0f" if abs(figure) >= 1000 else self.style)
        return text.removeprefix("-") if not text.strip("-0.%") else text

    def show(self, score: float | None) -> str:
        return "undefined" if score is None else self.label(self.convert(score))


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
    return Scale(name, reading, ".4g", factor=-1) if is_error else Scale(name, reading, ".3f")


def search_scale(result: Result) -> Scale:
    """The user's own score; or else the search's loss, as the share of guessing's that is gone."""
    if guess := result.get("guess_score"):
        top = "higher is better" if may_hold_model_back(result) else "100 is perfect"
        return Scale("search score", f"0 is guessing and {top}", ".0f", -100 / guess, 100)
    return scale_of(result["objective"])


def may_hold_model_back(result: Result) -> bool:
    """Whether the search sets its model's penalty, under which perfect columns can score 10."""
    settings = result["settings"]
    is_default_search = bool(result.get("guess_score")) and settings["preset"] != "paper"
    model = MODELS.get(settings["model"])
    return is_default_search and model is not None and model.is_selectors_own


def majority_share(result: Result) -> float | None:
    """The accuracy of always naming the most common class, where accuracy is what is reported."""
    validation, classes = result["validation"], result["data"]["classes"]
    if validation is None or classes is None or validation["scoring"] != "accuracy":
        return None
    return max(classes.values()) / result["data"]["n_rows"]


def comparisons(result: Result) -> list[Comparison]:
    """The scores on rows that the search never saw: the validation's, then those of ``--test``."""
    found = []
    with_all = f"with all {count(len(result['data']['candidates']), 'column')}"
    if result.get("models"):
        with_all = f"the best model {with_all}"
    if validation := result["validation"]:
        scale = scale_of(validation["scoring"])
        figures = [
            Figure(label, scale.show(mean), _spread(folds, scale))
            for label, mean, folds in [
                ("with selection", validation["score"], validation["scores"]),
                (with_all, validation["baseline_score"], validation["baseline_scores"]),
            ]
        ]
        if (share := majority_share(result)) is not None:
            figures.append(Figure("guessing the largest class", scale.show(share)))
        found.append(Comparison(_heading(scale, "unseen rows"), figures))
    if test := result.get("test"):
        scale = scale_of(test["scoring"])
        figures = [
            Figure("with the chosen columns", scale.show(test["score"])),
            Figure(with_all, scale.show(test["baseline_score"])),
        ]
        rows = f"the {count(test['n_rows'], 'row')} of the test file"
        found.append(Comparison(_heading(scale, rows), figures))
    return found


def _heading(scale: Scale, rows: str) -> str:
    reading = f" ({scale.reading})" if scale.reading else ""
    return f"{scale.name[0].upper()}{scale.name[1:]} on {rows}{reading}"


def _spread(folds: list[float | None], scale: Scale) -> str:
    known = sorted(scale.convert(score) for score in folds if score is not None)
    return f"folds: {scale.label(known[0])} to {scale.label(known[-1])}" if known else ""
