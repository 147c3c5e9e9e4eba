"""What the report says about a result, whichever way it is laid out."""

from typing import NamedTuple

import numpy as np

from ...tables.messages import count, listing, quote
from ..directions import Direction
from ..models import MODELS
from ..result import Result, judge
from .figures import majority_share, may_hold_model_back, scale_of, search_scale

_LOW_STABILITY = 0.4
_UNEQUAL_CLASSES = 0.8
_ENDINGS = {
    "max_evals": "its budget (--max-evals raises it)",
    "max_generations": "its budget (--max-evals raises it)",
    "max_time": "until its time was up (--max-time)",
    "exhausted": "which is all there are",
    "interrupted": "until it was interrupted",
    "stalled": "until no new ones turned up",
    "patience": "until it stopped improving",
}


class ColumnLine(NamedTuple):
    name: str
    importance: float | None  # as a share of the highest
    stability: str
    direction: str


class ModelLine(NamedTuple):
    name: str
    score: str
    size: str


def verdict(result: Result) -> list[str]:
    """Any reason to distrust the result, then whether selection helped. Needs a validation."""
    validation = result["validation"]
    if validation is None:
        return []
    score, baseline = validation["score"], validation["baseline_score"]
    if score is None or baseline is None:
        return ["The score is undefined on some folds. Try fewer --validation-folds."]
    sentences = []
    if n_warnings := len(result.get("warnings", [])):
        these = "the warning" if n_warnings == 1 else "the warnings"
        sentences.append(f"These scores may mislead: settle {these} before you quote them.")
    share = majority_share(result)
    guessing = {"r2": 0.0, "roc_auc": 0.5, "accuracy": share}.get(validation["scoring"])
    is_useless = guessing is not None and score <= guessing + 1e-9
    if is_useless:
        sentences.append("The chosen columns do no better than guessing, so do not rely on them.")
    elif guessing is not None and judge(np.array(validation["scores"]) - guessing) == "similar":
        sentences.append("The chosen columns' lead over guessing may be chance.")
    if len(result["selected"]) == len(result["data"]["candidates"]):
        sentences.append("Selection did not help: it kept every column.")
    elif is_useless and score > baseline:
        sentences.append("All columns together do no better.")
    elif validation["verdict"] == "better":
        sentences.append("Selection helped: it predicts better than all columns do.")
    elif validation["verdict"] == "worse":
        sentences.append("Selection did not help: all columns together predict better.")
    elif score > baseline:
        sentences.append("Selection scored better than all columns, but the gain may be chance.")
    else:
        sentences.append("Selection did not raise the score, but fewer columns do about as well.")
    if share is not None and share > _UNEQUAL_CLASSES:
        sentences.append("With classes this unequal, --scoring balanced_accuracy tells more.")
    return sentences


def model(result: Result) -> str:
    if models := result.get("models"):
        return models[0]["description"]
    return MODELS[result["settings"]["model"]].meaning_for(result["data"]["task"])


def contest(result: Result) -> list[str]:
    """Under ``--model auto``: who won, and by what score."""
    if not (models := result.get("models")):
        return []
    winner = f"Of {len(models)} models, the winner is {models[0]['description']}."
    if scoring := result["settings"]["scoring"]:
        return [winner, f"Each is shown with its best {scale_of(scoring).name} in the search."]
    kind = "R2" if result["data"]["classes"] is None else "a smoothed accuracy"
    return [winner, f"They were compared by {kind}, and the simpler of two near-equals wins."]


def model_lines(result: Result) -> list[ModelLine]:
    """The winner, and then the runners-up."""
    usual = "r2" if result["data"]["classes"] is None else "accuracy"
    scale = scale_of(result["settings"]["scoring"] or usual)
    return [
        ModelLine(
            each["description"], scale.show(each["score"]), count(len(each["selected"]), "column")
        )
        for each in result.get("models") or []
    ]


def choice(result: Result) -> str:
    verb = "Best so far:" if result["stop_reason"] == "interrupted" else "Chose"
    data = result["data"]
    return (
        f"{verb} {len(result['selected']):,} of {count(len(data['candidates']), 'column')} to "
        f"predict {quote(data['target'])}"
    )


def column_lines(result: Result, *, chosen: bool) -> list[ColumnLine]:
    """The chosen columns or the others, the most important first."""
    if "ranking" not in result:
        names = result["selected"] if chosen else []
        return [ColumnLine(name, None, _stability(result, name), "") for name in names]
    highest = max(column["importance"] for column in result["ranking"]) or 1.0
    return [
        ColumnLine(
            column["name"],
            column["importance"] / highest,
            _stability(result, column["name"]),
            _direction(column["direction"]),
        )
        for column in result["ranking"]
        if column["selected"] == chosen
    ]


def agreement(result: Result) -> list[str]:
    """What the folds are, and how far they bear out the choice."""
    validation = result["validation"]
    if validation is None:
        return []
    times, n_folds = validation["times_chosen"], len(validation["scores"])
    others = sorted(times.keys() - result["selected"], key=lambda name: (-times[name], name))
    frequent = [f"{name} ({times[name]})" for name in others if times[name] > n_folds / 2]
    sentences = [f"Each of the {n_folds} folds repeats the selection with some rows held out."]
    if frequent:
        sentences.append(f"Most folds also chose {listing(frequent)}.")
    if validation["stability"] is not None and validation["stability"] < _LOW_STABILITY:
        sentences.append("The folds often disagree, so other columns may do as well as these.")
    return sentences


def search_score(result: Result) -> str:
    scale = search_scale(result)
    meaning = [scale.name] * (scale.name != "search score") + [scale.reading]
    return (
        f"Search score: {scale.show(result['search_score'])} ({'; '.join(filter(None, meaning))})"
    )


def search(result: Result) -> list[str]:
    ending = _ENDINGS.get(result["stop_reason"])
    sentences = [
        f"The search tried {count(result['n_evals'], 'subset')}"
        + (f", {ending}." if ending else "."),
        "Its score only ranks subsets: to resist noise, the search may hold its model far back."
        if may_hold_model_back(result)
        else "Its score is optimistic, as it comes from the rows that guided the choice.",
    ]
    if result["validation"] is None and not result.get("test"):
        sentences.append("These columns were not tested on unseen rows.")
    return sentences


def _stability(result: Result, name: str) -> str:
    if name in result["data"]["keep"]:
        return "kept as asked"
    if (validation := result["validation"]) is None:
        return ""
    return f"chosen in {validation['times_chosen'][name]} of {len(validation['scores'])} folds"


def _direction(direction: Direction | None) -> str:
    if direction is None:
        return "no clear direction"
    return ("" if direction["is_clear"] else "perhaps ") + _tendency(direction)


def _tendency(direction: Direction) -> str:
    is_up, category, label = direction["sign"] > 0, direction["category"], direction["class_label"]
    level = "higher" if is_up else "lower"
    if category is None and label is None:
        return "rises with the target" if is_up else "falls as the target rises"
    if category is None:
        return f"{level} in {quote(label or '')}"
    subject = quote(category) if category else "a gap"
    if label is None:
        return f"{subject} has a {level} target"
    return f"{subject} is {'commoner' if is_up else 'rarer'} in {quote(label)}"
