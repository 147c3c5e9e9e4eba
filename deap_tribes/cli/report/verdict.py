"""Whether the result beats guessing, and then whether selection helped."""

from ..result import Result
from ..validated import Scores
from .figures import has_unequal_classes, scale_of


def verdict(result: Result) -> list[list[str]]:
    """Paragraphs, each opened by its conclusion. The validation decides, or else the test file."""
    validation = result["validation"]
    if (scores := validation or result["test"]) is None:
        return [
            ["These columns were not tested on unseen rows, so how well they predict is unknown."]
        ]
    paragraphs = [_against_guessing(result, scores), _against_all_columns(result, scores)]
    if validation and (test := result["test"]) and not test["beats_guessing"]:
        paragraphs[0] += ["On the test file they are not shown to beat guessing."]
    if n_warnings := len(result["warnings"]):
        these = "the warning" if n_warnings == 1 else "the warnings"
        paragraphs.insert(0, [f"These scores may mislead: settle {these} before you quote them."])
    return paragraphs


def _against_guessing(result: Result, scores: Scores) -> list[str]:
    scale, gain = scale_of(scores["scoring"]), scores["gain_over_guessing"]
    if (change := scale.change(gain)) is None:
        return ["Too few rows were held out to tell whether the chosen columns beat guessing."]
    figure = f"The difference in {scale.name} is {change}."
    if scores["beats_guessing"]:
        return ["The chosen columns beat guessing.", figure]
    if (gain["mean"] or 0) > 1e-9:
        conclusion = "The chosen columns' lead over guessing may be chance"
    else:
        conclusion = "The chosen columns do no better than guessing"
    validation = result["validation"]
    auc = validation and validation["other_scores"].get("roc_auc")
    # With a rare class, a useful model can still name the common one for every row.
    if auc and has_unequal_classes(result) and scale.name != "AUC" and (auc["low"] or 0) > 0.5:
        return [
            f"{conclusion} in {scale.name}, but they rank the rows better than chance.",
            figure,
            "With classes this unequal, --scoring roc_auc tells more.",
        ]
    return [f"{conclusion}, so do not rely on them.", figure]


def _against_all_columns(result: Result, scores: Scores) -> list[str]:
    gain = scores["gain_over_baseline"]
    if len(result["selected"]) == len(result["data"]["candidates"]):
        return ["Selection did not help: it kept every column."]
    if (change := scale_of(scores["scoring"]).change(gain)) is None:
        return ["The choice could not be compared with all columns."]
    if scores["verdict"] == "better":
        conclusion = "Selection helped: it predicts better than all columns do."
    elif scores["verdict"] == "worse":
        conclusion = "Selection did not help: all columns together predict better."
    elif not scores["beats_guessing"]:
        return ["All columns together do not do clearly better."]
    else:
        conclusion = "Fewer columns do about as well as all of them: the difference may be chance."
    return [conclusion, f"Against all columns it is {change}."]
