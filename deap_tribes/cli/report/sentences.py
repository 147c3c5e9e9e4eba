"""What the report says about a result, whichever way it is laid out."""

from typing import NamedTuple

from ...tables.messages import count, listing, quote
from ..directions import Direction
from ..models import MODELS
from ..result import Result
from .figures import scale_of

_LOW_STABILITY = 0.4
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
    importance: float  # as a share of the highest
    stability: str
    is_uncertain: bool
    direction: str
    stand_ins: list[str]


class SizeLine(NamedTuple):
    size: int
    score: str
    std_error: str
    columns: list[str]  # the best subset of this size on all rows
    new_columns: set[str]  # those that the line before lacks


def model(result: Result) -> str:
    if models := result["models"]:
        return models[0]["description"]
    meanings = MODELS[str(result["settings"]["model"])].meanings
    return meanings[-1 if result["data"]["task"] == "regression" else 0]


def contest(result: Result) -> str:
    """Under ``--model auto``: who won."""
    if not (models := result["models"]):
        return ""
    return f"Of {len(models)} models, the winner is {models[0]['description']}."


def model_lines(result: Result) -> list[tuple[str, str]]:
    """The winner and then the runners-up, each with the size of its subset."""
    models = result["models"] or []
    return [(each["description"], count(len(each["selected"]), "column")) for each in models]


def choice(result: Result) -> str:
    verb = "Best so far:" if result["stop_reason"] == "interrupted" else "Chose"
    data = result["data"]
    return (
        f"{verb} {len(result['selected']):,} of {count(len(data['candidates']), 'column')} to "
        f"predict {quote(data['target'])}"
    )


def column_lines(result: Result, *, chosen: bool) -> list[ColumnLine]:
    """The chosen columns or the others, the most important first."""
    highest = max(column["importance"] for column in result["ranking"]) or 1.0
    return [
        ColumnLine(
            column["name"],
            column["importance"] / highest,
            _stability(result, column["name"]),
            _is_uncertain(result, column["name"]),
            _direction(column["direction"], _bare(result["data"]["target"])),
            column["stand_ins"],
        )
        for column in result["ranking"]
        if column["selected"] == chosen
    ]


def size_lines(result: Result) -> list[SizeLine]:
    """What each number of columns scores on unseen rows; nothing if there is only one."""
    validation = result["validation"]
    if validation is None or len(validation["by_size"]) < 2:
        return []
    scale, lines = scale_of(validation["scoring"]), list[SizeLine]()
    places = {column["name"]: place for place, column in enumerate(result["ranking"])}
    for row in validation["by_size"]:
        size, error = row["n_features"], row["std_error"]
        columns = sorted(row["selected"], key=places.__getitem__)
        new = set(columns).difference(lines[-1].columns if lines else ())
        spread = "" if error is None else scale.beside(row["score"]).label(error).removesuffix("%")
        lines.append(SizeLine(size, scale.show(row["score"]), spread, columns, new))
    return lines


def folds(result: Result) -> str:
    """How the validation held rows out."""
    validation, data = result["validation"], result["data"]
    if validation is None:
        return ""
    n_folds = len(validation["scores"])
    together = (
        f" Rows with the same {quote(data['groups'])} stayed together." if data["groups"] else ""
    )
    if data["time"] is None:
        return (
            f"The rows were split into {n_folds} parts, called folds. Each in turn was hidden from "
            f"the whole selection, and then predicted.{together}"
        )
    return (
        f"The later rows by {quote(data['time'])} were split into {count(n_folds, 'period')}, "
        f"called folds. Each was predicted by a selection that saw only earlier rows.{together}"
    )


def agreement(result: Result) -> list[str]:
    """How far the folds bear out the choice."""
    validation = result["validation"]
    if validation is None:
        return []
    times, n_folds = validation["times_chosen"], len(validation["scores"])
    others = sorted(times.keys() - result["selected"], key=lambda name: (-times[name], name))
    frequent = [f"{name} ({times[name]})" for name in others if times[name] > n_folds / 2]
    sentences = []
    if any(_is_uncertain(result, name) for name in result["selected"]):
        sentences.append("A column is uncertain if no more than half of the folds chose it too.")
    if frequent:
        sentences.append(f"Most folds also chose {listing(frequent)}.")
    if validation["stability"] is not None and validation["stability"] < _LOW_STABILITY:
        sentences.append("The folds often disagree, so other columns may do as well as these.")
    return sentences


def search(result: Result) -> str:
    ending = _ENDINGS.get(result["stop_reason"])
    tried = f"The search tried {count(result['n_evals'], 'subset')}"
    return f"{tried}, {ending}." if ending else f"{tried}."


def _is_uncertain(result: Result, name: str) -> bool:
    validation = result["validation"]
    if validation is None or name not in result["selected"]:
        return False
    return 2 * validation["times_chosen"][name] <= len(validation["scores"])


def _stability(result: Result, name: str) -> str:
    if name in result["data"]["keep"]:
        return "kept as asked"
    if (validation := result["validation"]) is None:
        return ""
    times = f"{validation['times_chosen'][name]} of {count(len(validation['scores']), 'fold')}"
    return f"uncertain: in {times}" if _is_uncertain(result, name) else f"chosen in {times}"


def _direction(direction: Direction | None, target: str) -> str:
    if direction is None:
        return "no clear direction"
    return ("" if direction["is_clear"] else "perhaps ") + _tendency(direction, target)


def _tendency(direction: Direction, target: str) -> str:
    is_up, category, label = direction["sign"] > 0, direction["category"], direction["class_label"]
    level = "higher" if is_up else "lower"
    subject = quote(category) if category else "a missing value"
    if label is not None:
        where = f"where {target} is {_bare(label)}"
        frequency = "commoner" if is_up else "rarer"
        return f"{level} {where}" if category is None else f"{subject} is {frequency} {where}"
    if category is None:
        return f"rises with {target}" if is_up else f"falls as {target} rises"
    return f"{target} is {level} with {subject}"


def _bare(text: str) -> str:
    return quote(text)[1:-1]
