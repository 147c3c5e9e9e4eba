"""The models behind ``--model``."""

from typing import Any

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from ..tables.dataset import Dataset
from ..tables.messages import InputError


def build_model(name: str, dataset: Dataset) -> Pipeline:
    """The named model, behind steps that learn medians and scales from training rows alone."""
    # The smallest training set is a quarter of the rows: half of a half.
    neighbours = min(5, len(dataset.y) // 4)
    leaf = {"min_samples_leaf": min(5, max(1, len(dataset.y) // 20))}
    models: dict[str, tuple[Any, Any]] = {
        "linear": (LinearSVC(), Ridge()),
        "logistic": (LogisticRegression(max_iter=1000), None),
        "bayes": (GaussianNB(), None),
        "knn": (KNeighborsClassifier(neighbours), KNeighborsRegressor(neighbours)),
        # SVR's tolerance and penalty assume a target of unit scale.
        "svm": (SVC(), TransformedTargetRegressor(SVR(), transformer=StandardScaler())),
        "tree": (DecisionTreeClassifier(**leaf), DecisionTreeRegressor(**leaf)),
        "forest": (RandomForestClassifier(30), RandomForestRegressor(30)),
    }
    classifier, regressor = models[name]
    model = classifier if dataset.task == "classification" else regressor
    if model is None:
        others = ", ".join(other for other, pair in models.items() if pair[1] is not None)
        raise InputError(
            f"--model {name} predicts classes, but the target holds amounts. Use one of {others}; "
            "or give --task classification."
        )
    imputer = [SimpleImputer(strategy="median")] if np.isnan(dataset.X).any() else []
    return make_pipeline(*imputer, StandardScaler(), model)
