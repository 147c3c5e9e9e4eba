"""The result in words, for someone who writes no Python."""

import textwrap
import unicodedata
from typing import Any

from ..tables.messages import count, listing, quote
from .scores import format_score, wording

_WIDTH = 80
_NAME_WIDTH = 40
_LOW_STABILITY = 0.4
_UNEQUAL_CLASSES = 0.8
_ENDINGS = {
    "max_evals": "its budget (--max-evals raises it)",
    "max_time": "until its time was up (--max-time)",
    "exhausted": "which is all there are",
    "interrupted": "until it was interrupted",
    "stalled": "until no new ones turned up",
    "patience": "until it stopped improving",
}


def format_report(result: dict[str, Any]) -> str:
    """The report for a result of `build_result`, with the figure to trust first."""
    sections = [_columns(result), _search(result)]
    if result["validation"] is not None:
        sections[:0] = [_validated(result), _wrap(*_verdict(result))]
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


def _wrap(*sentences: str) -> list[str]:
    return textwrap.wrap(" ".join(filter(None, sentences)), _WIDTH, break_on_hyphens=False)


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    def width(text: str) -> int:
        return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)

    widest = min(_NAME_WIDTH, max(width(label) for label, _ in rows))
    return [f"  {label}{' ' * (widest - width(label))}  {value}".rstrip() for label, value in rows]


def _majority_share(result: dict[str, Any]) -> float | None:
    """The accuracy of always naming the most common class, where accuracy is what is reported."""
    if result["validation"]["scoring"] != "accuracy":
        return None
    return max(result["data"]["classes"].values()) / result["data"]["n_rows"]


def _validated(result: dict[str, Any]) -> list[str]:
    validation = result["validation"]
    scoring = validation["scoring"]
    name, scale = wording(scoring)

    def figures(mean: float | None, folds: list[float | None]) -> str:
        known = [score for score in folds if score is not None]
        low, high = (format_score(end(known, default=None), scoring) for end in (min, max))
        return f"{format_score(mean, scoring)}  (folds: {low} to {high})"

    rows = [
        ("with selection", figures(validation["score"], validation["scores"])),
        (
            f"with all {count(len(result['data']['candidates']), 'column')}",
            figures(validation["baseline_score"], validation["baseline_scores"]),
        ),
    ]
    if (share := _majority_share(result)) is not None:
        rows.append(("guessing the largest class", format_score(share, scoring)))
    heading = f"{name[0].upper()}{name[1:]} on unseen rows" + (f" ({scale}):" if scale else ":")
    return [*_wrap(heading), *_aligned(rows)]


def _verdict(result: dict[str, Any]) -> list[str]:
    validation = result["validation"]
    score, baseline = validation["score"], validation["baseline_score"]
    if score is None or baseline is None:
        return ["The score is undefined on some folds. Try fewer --validation-folds."]
    if len(result["selected"]) == len(result["data"]["candidates"]):
        sentences = ["Selection did not help: it kept every column."]
    elif validation["verdict"] == "better":
        sentences = ["Selection helped: it predicts better than all columns do."]
    elif validation["verdict"] == "worse":
        sentences = ["Selection did not help: all columns together predict better."]
    elif score > baseline:
        sentences = ["Selection scored higher than all columns, but the gain may be chance."]
    else:
        sentences = ["Selection did not help the score, but fewer columns do about as well as all."]
    share = _majority_share(result)
    guessing = {"r2": 0.0, "roc_auc": 0.5, "accuracy": share}.get(validation["scoring"])
    if guessing is not None and score <= guessing + 1e-9:
        sentences.append("The chosen columns do no better than guessing, so do not rely on them.")
    if share is not None and share > _UNEQUAL_CLASSES:
        sentences.append("With classes this unequal, --scoring balanced_accuracy tells more.")
    return sentences


def _columns(result: dict[str, Any]) -> list[str]:
    selected, data, validation = result["selected"], result["data"], result["validation"]
    verb = "Best so far:" if result["stop_reason"] == "interrupted" else "Chose"
    heading = (
        f"{verb} {len(selected):,} of {count(len(data['candidates']), 'column')} to predict "
        f"{quote(data['target'])}:"
    )
    remarks = dict.fromkeys(data["keep"], "kept as asked")
    if validation is None:
        return [heading, *_aligned([(name, remarks.get(name, "")) for name in selected])]

    times, n_folds = validation["times_chosen"], len(validation["scores"])
    rows = [
        (name, remarks.get(name, f"chosen in {times[name]} of {n_folds} folds"))
        for name in sorted(selected, key=lambda name: -times[name])
    ]
    lines = [heading, *_aligned(rows)]
    others = sorted(times.keys() - selected, key=lambda name: (-times[name], name))
    frequent = [f"{name} ({times[name]})" for name in others if times[name] > n_folds / 2]
    sentences = [f"Each of the {n_folds} folds repeats the selection with some rows held out."]
    if frequent:
        sentences.append(f"Most folds also chose {listing(frequent)}.")
    if validation["stability"] is not None and validation["stability"] < _LOW_STABILITY:
        sentences.append("The folds often disagree, so other columns may do as well as these.")
    return [*lines, "", *_wrap(*sentences)]


def _search(result: dict[str, Any]) -> list[str]:
    name, scale = wording(result["objective"])
    score = format_score(result["search_score"], result["objective"])
    ending = _ENDINGS.get(result["stop_reason"])
    sentences = [
        f"The search tried {count(result['n_evals'], 'subset')}"
        + (f", {ending}." if ending else "."),
        f"For its score, {scale}." if scale else "",
        "The score is optimistic, as it comes from the rows that guided the choice.",
    ]
    if result["validation"] is None:
        sentences.append("These columns were not tested on unseen rows.")
    return [
        f"Search score: {score} ({name})",
        *_wrap(*sentences),
    ]
