"""The data sets, and the splits on which a selection is judged."""

import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits, load_wine
from sklearn.linear_model import RidgeCV
from sklearn.metrics import balanced_accuracy_score, r2_score, roc_auc_score
from sklearn.model_selection import StratifiedKFold, train_test_split
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

# scikit-learn ships these, so a quick run needs no data folder.
SHIPPED = {
    "wine": load_wine,
    "wdbc": load_breast_cancer,
    "digits": load_digits,
    "diabetes": load_diabetes,
}

PAPER_SETS = [
    *("wbcd", "heart", "australian", "german", "wdbc", "ionosphere", "kr_vs_kp", "spambase"),
    *("sonar", "wine", "zoo", "waveform", "lung", "vehicle", "dermatology", "arrhythmia"),
    *("hill_valley", "musk1", "musk2", "colon"),
]
MID_SIZE = [
    *("qsar_biodeg", "steel_plates", "ozone", "cardiotocography", "urban_land_cover", "oil_spill"),
    *("pc4", "kc1", "mfeat_factors", "mfeat_fourier", "thyroid_ann", "coil2000", "tokyo1"),
    *("authorship", "phospholipidosis", "leaf_flavia", "movement_libras"),
    *("german", "wdbc", "ionosphere", "kr_vs_kp", "spambase", "sonar", "vehicle", "musk1"),
]
# LightGBM grows a tree for each class, which makes comparisons with it too slow on the others.
FEW_CLASSES = [
    *("qsar_biodeg", "steel_plates", "ozone", "cardiotocography", "oil_spill", "pc4", "kc1"),
    *("thyroid_ann", "coil2000", "tokyo1", "authorship", "phospholipidosis", "german", "sonar"),
    "vehicle",
]
WIDE = [
    *("colon", "golub", "singh", "khan", "sorlie", "gravier", "tox", "arcene", "madelon", "pcmac"),
    *("yale", "orl"),
]
REGRESSION = [
    *("diabetes", "compactiv", "communities", "tecator", "riboflavin", "ailerons"),
    *("fathead_minnow", "gasoline_nir", "melting_point", "pol", "solubility", "triazines"),
]
GROUPS = {"mid-size": MID_SIZE, "wide": WIDE, "regression": REGRESSION}

# Set aside before the procedure was designed, and never used to choose anything in it.
UNTOUCHED = {
    *("steel_plates", "oil_spill", "kc1", "mfeat_fourier", "tokyo1", "phospholipidosis"),
    *("melting_point", "solubility", "orl", "gametes_heterogeneity"),
}

MOST_TRAINING_ROWS = 500


class Split(NamedTuple):
    """One set: the rows that a selection may see, and the others."""

    X: np.ndarray
    y: np.ndarray
    X_test: np.ndarray
    y_test: np.ndarray
    regression: bool
    seed: int

    @property
    def linear_model(self) -> Pipeline:
        model = RidgeCV(np.logspace(-6, 4, 21)) if self.regression else LinearSVC()
        return make_pipeline(StandardScaler(), model)

    def judge(self, columns: np.ndarray, model: BaseEstimator | None = None) -> dict[str, float]:
        """The measures of a model that is fitted on these columns; by default the linear one."""
        columns = np.flatnonzero(columns) if np.asarray(columns).dtype == bool else list(columns)
        fitted = clone(self.linear_model if model is None else model).fit(
            self.X[:, columns], self.y
        )
        return self.measure(fitted, self.X_test[:, columns]) | {"features": len(columns)}

    def measure(self, fitted: BaseEstimator, X_test: np.ndarray) -> dict[str, float]:
        """In percent. The AUC is the mean over the classes, each against the rest."""
        predicted, truth = fitted.predict(X_test), self.y_test
        if self.regression:
            return {"score": 100 * r2_score(truth, predicted), "balanced": np.nan, "auc": np.nan}
        has_probabilities = hasattr(fitted, "predict_proba")
        outputs = (fitted.predict_proba if has_probabilities else fitted.decision_function)(X_test)
        outputs = np.column_stack([-outputs, outputs]) if outputs.ndim == 1 else outputs
        areas = [
            roc_auc_score(truth == label, column)
            for label, column in zip(fitted.classes_, outputs.T, strict=True)
            if label in truth
        ]
        return {
            "score": 100 * np.mean(predicted == truth),
            "balanced": 100 * balanced_accuracy_score(truth, predicted),
            "auc": 100 * np.mean(areas),
        }


@cache
def load(name: str, folder: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """A set, with missing cells set to the column's median, and a regression target scaled."""
    if folder is None or name == "diabetes":
        X, y = SHIPPED[name](return_X_y=True)
    else:
        if (path := next(folder.rglob(f"{name}.csv.gz"), None)) is None:
            raise FileNotFoundError(f"{folder} has no {name}.csv.gz: see docs/benchmarks.md")
        table = pd.read_csv(path)
        X, y = np.split(table.fillna(table.median()).to_numpy(float), [-1], axis=1)
    return X, stats.zscore(y.ravel()) if name in REGRESSION else y.ravel().astype(int)


def fixed_folds(X: np.ndarray, y: np.ndarray, n: int = 10) -> list[tuple[np.ndarray, np.ndarray]]:
    """The folds that every search score in the benchmarks is measured on."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        return list(StratifiedKFold(n, shuffle=True, random_state=0).split(X, y))


def split_of(name: str, folder: Path | None, seed: int, most: int = MOST_TRAINING_ROWS) -> Split:
    """70% of the rows, but at most so many, against all the others; stratified for classes."""
    (X, y), regression = load(name, folder), name in REGRESSION
    y = y if regression else y.astype(str)  # so that classes cannot pass for a regression target
    X, X_test, y, y_test = train_test_split(
        X,
        y,
        train_size=min(int(0.7 * len(y)), most),
        stratify=None if regression else y,
        random_state=seed,
    )
    return Split(X, y, X_test, y_test, regression, seed)
