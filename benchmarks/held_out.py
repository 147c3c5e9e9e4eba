"""The data sets, splits and final models by which a selection is judged on unseen rows."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import train_test_split
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from common import DATASETS, load
from deap_tribes import SubsetScorer

MID_SIZE = [name for name in DATASETS if name != "colon"]
WIDE = ["colon", "golub", "singh", "khan", "sorlie", "gravier", "tox", "arcene", "madelon", "pcmac"]
REGRESSION = ["diabetes", "compactiv", "communities", "tecator", "riboflavin"]

# Set aside before the default was designed, and never used to choose anything in it.
UNTOUCHED = {
    *("dermatology", "hill_valley", "lung", "sonar", "waveform", "wine"),
    *("golub", "madelon", "sorlie", "communities", "diabetes"),
}

MOST_TRAINING_ROWS = 500


class Split(NamedTuple):
    """One set, and the rows that a selection may see."""

    X: np.ndarray
    y: np.ndarray
    train: np.ndarray
    test: np.ndarray
    regression: bool
    seed: int

    @property
    def seen(self) -> tuple[np.ndarray, np.ndarray]:
        return self.X[self.train], self.y[self.train]

    @property
    def default_model(self) -> Pipeline:
        return make_pipeline(StandardScaler(), Ridge() if self.regression else LinearSVC())

    def score(self, support: np.ndarray) -> float:
        """Accuracy of scaled LinearSVC, or R² of scaled RidgeCV, on the unseen rows, times 100."""
        X, y = self.X[:, support], self.y
        if not self.regression:
            scorer = SubsetScorer(X, y, self.default_model, cv=[(self.train, self.test)])
            return 100 * scorer(np.ones(X.shape[1], bool))[0]
        model = make_pipeline(StandardScaler(), RidgeCV()).fit(X[self.train], y[self.train])
        return 100 * model.score(X[self.test], y[self.test])


def load_set(name: str, folder: Path | None) -> tuple[np.ndarray, np.ndarray]:
    if name == "diabetes":
        return load_diabetes(return_X_y=True)
    if name in REGRESSION:
        table = pd.read_csv(folder / "regression" / f"{name}.csv.gz").to_numpy(float)
        return table[:, :-1], table[:, -1]
    return load(name, folder if name in DATASETS else folder / "wide")


def splits(name: str, folder: Path | None, seeds: range) -> Iterator[Split]:
    """70% of the rows, but at most 500, against all the others; stratified for classes."""
    (X, y), regression = load_set(name, folder), name in REGRESSION
    for seed in seeds:
        train, test = train_test_split(
            np.arange(len(y)),
            train_size=min(int(0.7 * len(y)), MOST_TRAINING_ROWS),
            stratify=None if regression else y,
            random_state=seed,
        )
        yield Split(X, y, train, test, regression, seed)
