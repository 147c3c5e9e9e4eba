"""Programs written against release 0.2.0. `record_0_2.py` ran them there; the tests run them here.

Only public names appear, and nothing may be changed: the fixtures belong to these very calls.
"""

import contextlib
import io
import random
from pathlib import Path
from typing import NamedTuple

import numpy as np
from deap import base, tools
from sklearn.compose import TransformedTargetRegressor
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC

import deap_tribes
from deap_tribes import SubsetScorer, TribeClassifier, TribeRegressor, TribeSelector
from released import calls
from released.calls import scaled

FIXTURES = Path(__file__).parent / "0.2.0"


def data(target):
    """As `calls.data`, and also "tall": enough rows for the search to sample them unasked."""
    if target != "tall":
        return calls.data(target)
    rng = np.random.RandomState(0)  # its draws are the same in any NumPy
    X = rng.normal(size=(40_000, 12))
    return X, X[:, [1, 4, 7]] @ [1.0, -0.7, 0.4] + rng.normal(size=len(X)) > 0


# Selectors and predictors with a checkpoint


class Search(NamedTuple):
    kind: type
    settings: dict
    target: str = "label"
    interrupted_at: int | None = None  # the generation after which Ctrl-C ended the recorded run

    @property
    def larger_budget(self):
        if "max_generations" in self.settings:
            return {"max_generations": 2 * self.settings["max_generations"]}
        return {"max_evals": 2 * self.settings.get("max_evals", 1400)}


def _both_endings(name, kind, settings, target="label"):
    return {
        f"{name}_finished": Search(kind, settings, target),
        f"{name}_interrupted": Search(kind, settings, target, interrupted_at=1),
    }


def _forest():
    return RandomForestClassifier(5, max_depth=3)


SEARCHES = {
    "default_finished": Search(TribeSelector, {}),
    "default_interrupted": Search(TribeSelector, {"max_evals": 300}, interrupted_at=2),
    **_both_endings("regression", TribeSelector, {"max_evals": 200}, "amount"),
    **_both_endings("auc", TribeSelector, {"scoring": "roc_auc", "max_evals": 200}),
    **_both_endings(
        "knn", TribeSelector, {"estimator": scaled(KNeighborsClassifier()), "max_evals": 200}
    ),
    **_both_endings("forest", TribeSelector, {"estimator": _forest(), "cv": 4, "max_evals": 45}),
    **_both_endings("tall", TribeSelector, {"cv": 3, "max_evals": 120}, "tall"),
    **_both_endings("contest", TribeClassifier, {"max_evals": 400}),
    **_both_endings("contest_regression", TribeRegressor, {"max_evals": 400}, "amount"),
    **_both_endings(
        "contest_accuracy",
        TribeClassifier,
        {"models": [scaled(LinearSVC()), GaussianNB()], "scoring": "accuracy", "max_evals": 300},
        "kind",
    ),
    **_both_endings(
        "paper", TribeSelector, {"preset": "paper", "tribe_size": 10, "max_generations": 4}
    ),
}


def run_search(search, checkpoint, **changes):
    estimator = search.kind(**{"random_state": 0} | search.settings | changes)
    return estimator.set_params(checkpoint=checkpoint).fit(*data(search.target))


def describe(fitted, target):
    if isinstance(fitted, TribeSelector):
        return calls.describe_selector(fitted) | {"model": describe_model(fitted.search_model_)}
    leaderboard = [
        {"model": row["model"], "score": float(row["score"]), "features": list(row["features"])}
        for row in fitted.leaderboard_
    ]
    return describe(fitted.selector_, target) | {
        "leaderboard": leaderboard,
        "predictions": fitted.predict(data(target)[0][:12]).tolist(),
    }


def describe_model(model):
    """Its last step, and that step's penalty."""
    last = model[-1] if hasattr(model, "steps") else model
    return [type(last).__name__, getattr(last, "C", getattr(last, "alpha", None))]


# DEAP loops with a checkpoint


class TwoAims(base.Fitness):
    weights = (1.0, -1.0)


class TradeOff(list):
    def __init__(self, genes=()):
        super().__init__(genes)
        self.fitness = TwoAims()


class Loop(NamedTuple):
    preset: str | None  # None is a flat list, with eaSimple's operators
    interrupted_at: int | None = None


LOOPS = {
    f"loop_{preset or 'flat'}_{ending}": Loop(preset, at)
    for preset in (None, "tuned", "pareto", "paper")
    for ending, at in (("finished", None), ("interrupted", 3))
}


def run_loop(loop, checkpoint, ngen, callback=None):
    random.seed(0)
    toolbox, best = base.Toolbox(), tools.HallOfFame(3)
    toolbox.register("evaluate", calls.worth)
    if loop.preset is None:
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
        toolbox.register("select", tools.selTournament, tournsize=3)
        population = [calls.Individual(random.choices((0, 1), k=20)) for _ in range(40)]
    else:
        kind = TradeOff if loop.preset == "pareto" else calls.Individual
        plan = {"tribe_size": 30} if loop.preset == "paper" else {}
        deap_tribes.registerTribes(toolbox, kind, 20, preset=loop.preset, **plan)
        population = toolbox.tribes()
    if loop.preset == "pareto":
        toolbox.register("evaluate", lambda bits: (*calls.worth(bits), float(sum(bits))))
        best = tools.ParetoFront()
    stats = tools.Statistics(lambda individual: individual.fitness.values[0])
    stats.register("max", max)
    population, logbook = deap_tribes.eaTribeCompetition(
        population, toolbox, 0.9, 0.3, ngen, stats, best, False,
        callback=callback, checkpoint=checkpoint,
    )  # fmt: skip
    return {
        "tribes": calls.describe_tribes([population] if loop.preset is None else population),
        "hall_of_fame": [calls.bits_of(individual) for individual in best],
        "logbook": {key: logbook.select(key) for key in ("gen", "nevals", "max", "winner")},
    }


# The command: each of these keeps its checkpoints, its --out folder and its predictions

COMMANDS = {
    "command_linear": calls.Command("--target label --drop kind amount --max-evals 150", 300),
    "command_auto": calls.Command(
        "--target kind --drop label amount --model auto --max-evals 200", 400
    ),
    "command_auto_regression": calls.Command(
        "--target amount --drop kind label --model auto --max-evals 200", 400
    ),
    "command_forest": calls.Command(
        "--target label --drop kind amount --model forest --cv 2 --max-evals 12", 20
    ),
}


def predict(out):
    """The CSV that the command prints for the table's own rows."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert calls.main(["predict", str(out), str(calls.TABLE)]) == 0
    return printed.getvalue()


# Pickles

PICKLED = {
    "selector_default": Search(TribeSelector, {"max_evals": 150}),
    "selector_forest": SEARCHES["forest_finished"],
    "classifier": Search(TribeClassifier, {"max_evals": 200}),
    "classifier_three_classes": SEARCHES["contest_accuracy_finished"],
    "regressor": Search(TribeRegressor, {"max_evals": 200}, "amount"),
}


def build_scorers():
    (X, label), kind, amount = data("label"), data("kind")[1], data("amount")[1]
    with_missing = X.mask(np.arange(X.size).reshape(X.shape) % 11 == 0)
    imputed = make_pipeline(SimpleImputer(strategy="median"), StandardScaler(), LinearSVC())
    on_scaled_target = TransformedTargetRegressor(SVR(), transformer=StandardScaler())
    cases = {
        "linear_svc": (with_missing, label, imputed, "roc_auc"),
        "logistic": (X, kind, scaled(LogisticRegression()), "neg_log_loss"),
        "discriminant": (X, kind, LinearDiscriminantAnalysis(), "balanced_accuracy"),
        "bayes": (X, label, GaussianNB(), "neg_brier"),
        "knn": (X, label, scaled(KNeighborsClassifier()), "f1_macro"),
        "svc": (X, kind, scaled(SVC()), "accuracy"),
        "forest": (X, label, _forest(), "accuracy"),
        "ridge": (X, amount, scaled(Ridge()), "r2"),
        "least_squares": (X, amount, LinearRegression(), "neg_mean_absolute_error"),
        "knn_regression": (X, amount, scaled(KNeighborsRegressor()), "r2"),
        "svr": (X, amount, scaled(SVR()), "neg_mean_squared_error"),
        "scaled_svr": (X, amount, scaled(on_scaled_target), "r2"),
    }
    return {
        f"scorer_{name}": SubsetScorer(table, y, model, scoring=scoring, cv=3)
        for name, (table, y, model, scoring) in cases.items()
    }
