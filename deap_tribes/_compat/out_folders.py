"""The ``--out`` folders of releases 0.1.0 and 0.2.0, which name their model but do not hold it."""

from collections.abc import Mapping

import numpy as np

from ..tables.dataset import Dataset
from ..tables.messages import quote_all

_IMPUTER = {"kind": "SimpleImputer", "settings": {"strategy": "median"}}
_SCALER = {"kind": "StandardScaler", "settings": {}}

FOREST_TREES = 30  # of --model forest, before release 0.3.0


def released_recipe(
    name: str, winner: Mapping[str, object] | None, task: str, n_rows: int
) -> dict[str, object]:
    """What ``--model NAME`` meant then, as version 2 of the model file has it."""
    for_classes = task == "classification"
    role = "Classifier" if for_classes else "Regressor"
    by_name: dict[str, tuple[str, dict[str, int]]] = {
        "linear": ("LinearSVC" if for_classes else "Ridge", {}),
        "logistic": ("LogisticRegression", {"C": 1, "max_iter": 1000}),
        "bayes": ("GaussianNB", {}),
        "knn": (f"KNeighbors{role}", {"n_neighbors": min(5, n_rows // 4)}),
        "svm": ("SVC" if for_classes else "SVR", {}),
        "tree": (f"DecisionTree{role}", {"min_samples_leaf": min(5, max(1, n_rows // 20))}),
        "forest": (f"RandomForest{role}", {"n_estimators": FOREST_TREES}),
    }
    model = dict(winner or zip(("kind", "settings"), by_name[name], strict=True))
    return model | {"preprocessing": [_IMPUTER, _SCALER], "scales_target": model["kind"] == "SVR"}


def doubts_about_first_release(dataset: Dataset, notes: list[str]) -> list[str]:
    """What a folder of 0.1.0, with these notes and this reduced table, leaves unsaid."""
    doubts = [
        "This folder, from release 0.1.0, lacks the options that its table was read with. If "
        "select was given any, such as --missing, give them again."
    ]
    whole_numbers = [
        name
        for name, columns in dataset.features.items()
        if name not in dataset.texts and not np.nan_to_num(dataset.X[:, columns[0]] % 1).any()
    ]
    is_cut_short = any(n.startswith("Read as categories") and n.endswith(" more.") for n in notes)
    if whole_numbers and is_cut_short:
        doubts.append(
            f"It also does not say whether {quote_all(whole_numbers)} held codes of categories. "
            "They are taken for numbers. If that is wrong, run select again with --out."
        )
    return doubts
