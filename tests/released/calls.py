"""Programs written against release 0.1.0. `record.py` ran them there; the tests run them here.

Only public names appear, and nothing may be changed: the fixtures belong to these very calls.
"""

import contextlib
import io
import json
import random
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from deap import base, tools
from scipy import sparse
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

import deap_tribes
from deap_tribes import SubsetScorer, TribeSelector
from deap_tribes.cli import main

FIXTURES = Path(__file__).parent / "0.1.0"
TABLE = FIXTURES / "table.csv"
FEATURES = [f"x{number}" for number in range(14)]


@cache
def table():
    return pd.read_csv(TABLE)


def data(target, n_features=14):
    """The numeric columns, and "label" (two classes), "kind" (three) or "amount"."""
    return table()[FEATURES[:n_features]], np.array(table()[target].tolist())


def scaled(model):
    return make_pipeline(StandardScaler(), model)


# Selectors with a checkpoint


class Search(NamedTuple):
    settings: dict
    larger_budget: dict
    target: str = "label"
    n_features: int = 14
    # The generation after which Ctrl-C ended the recorded run.
    interrupted_at: int | None = None


def _three_endings(name, settings, *, cut, more, interrupted_at, target="label"):
    """A run that spent its default budget, one cut short by its own, and an interrupted one."""
    return {
        f"{name}_finished": Search(settings, {"max_evals": more}, target),
        f"{name}_cut": Search(settings | {"max_evals": cut}, {"max_evals": 2 * cut}, target),
        f"{name}_interrupted": Search(settings, {"max_evals": more}, target, 14, interrupted_at),
    }


_COMPILED = {"cut": 150, "more": 2700, "interrupted_at": 3}
_GENERAL = {"cut": 40, "more": 330, "interrupted_at": 13}
_PAPER = {"preset": "paper", "tribe_size": 30}

SEARCHES = {
    **_three_endings("default", {}, **_COMPILED),
    **_three_endings("regression", {}, **_COMPILED, target="amount"),
    **_three_endings("accuracy", {"scoring": "accuracy"}, **_COMPILED),
    **_three_endings("knn", {"estimator": scaled(KNeighborsClassifier()), "cv": 2}, **_GENERAL),
    **_three_endings("logistic", {"estimator": scaled(LogisticRegression()), "cv": 2}, **_GENERAL),
    "paper_finished": Search({"preset": "paper"}, {"max_evals": 3000}),
    "paper_cut": Search(_PAPER | {"max_evals": 150}, {"max_evals": 300}),
    "paper_interrupted": Search(
        _PAPER | {"max_generations": 6}, {"max_generations": 9}, interrupted_at=2
    ),
    "three_classes_cut": Search({"max_evals": 150}, {"max_evals": 300}, "kind"),
    "every_subset_finished": Search({}, {"max_evals": 3000}, n_features=6),
    "unseeded_cut": Search({"random_state": None, "max_evals": 150}, {"max_evals": 300}),
    "constrained_cut": Search(
        {
            "fixed_features": ["x13"],
            "feature_groups": [["x0", "x1"]],
            "max_features": 7,
            "max_evals": 150,
        },
        {"max_evals": 300},
    ),
}


def run_search(search, checkpoint, **changes):
    selector = TribeSelector(**{"random_state": 0} | search.settings | changes)
    return selector.set_params(checkpoint=checkpoint).fit(*data(search.target, search.n_features))


def describe_selector(selector):
    return {
        "support": selector.get_support(indices=True).tolist(),
        "best_score": float(selector.best_score_),
        "objective": selector.objective_,
        "n_evals": int(selector.n_evals_),
        "stop_reason": selector.stop_reason_,
        "front": [
            {"score": float(row["score"]), "features": " ".join(map(str, row["features"]))}
            for row in selector.front_
        ],
        "evals_by_generation": " ".join(str(row["n_evals"]) for row in selector.history_),
        "tribes": describe_tribes(selector.tribes_),
    }


def describe_tribes(tribes):
    """Each member as a hexadecimal number, whose bits are its genes."""
    return [" ".join(f"{int(bits_of(member), 2):x}" for member in tribe) for tribe in tribes]


def bits_of(individual):
    return "".join(str(int(gene)) for gene in individual)


# DEAP loops with a checkpoint


class Fitness(base.Fitness):
    weights = (1.0,)


class Individual(list):
    def __init__(self, genes=()):
        super().__init__(genes)
        self.fitness = Fitness()


def worth(individual):
    """Whole numbers, and a different one for each subset."""
    code = int(bits_of(individual), 2)
    return (float(code * 40_503 % 2**20),)


class Loop(NamedTuple):
    preset: str
    uses_scorer: bool = False
    interrupted_at: int | None = None


LOOPS = {
    "loop_tuned_finished": Loop("tuned"),
    "loop_tuned_interrupted": Loop("tuned", interrupted_at=3),
    "loop_tuned_scorer": Loop("tuned", uses_scorer=True),
    "loop_paper_finished": Loop("paper"),
    "loop_paper_interrupted": Loop("paper", interrupted_at=3),
    "loop_paper_scorer": Loop("paper", uses_scorer=True),
}
GENERATIONS, MORE_GENERATIONS = 6, 10


def run_loop(loop, checkpoint, ngen, callback=None):
    random.seed(0)
    toolbox = base.Toolbox()
    plan = {"tribe_size": 30} if loop.preset == "paper" else {}
    n_features = len(FEATURES) if loop.uses_scorer else 20
    deap_tribes.registerTribes(toolbox, Individual, n_features, preset=loop.preset, **plan)
    toolbox.register("evaluate", SubsetScorer(*data("label")) if loop.uses_scorer else worth)
    best = tools.HallOfFame(3)
    stats = tools.Statistics(lambda individual: individual.fitness.values[0])
    stats.register("max", max)
    tribes, logbook = deap_tribes.eaTribeCompetition(
        tribes=toolbox.tribes(),
        toolbox=toolbox,
        cxpb=0.9,
        mutpb=0.3,
        ngen=ngen,
        stats=stats,
        halloffame=best,
        verbose=False,
        callback=callback,
        checkpoint=checkpoint,
    )
    return {
        "tribes": describe_tribes(tribes),
        "hall_of_fame": [bits_of(individual) for individual in best],
        "logbook": {key: logbook.select(key) for key in ("gen", "nevals", "max", "winner")},
    }


# The command with a checkpoint


class Command(NamedTuple):
    arguments: str
    larger_budget: int


_NUMBERS_ONLY = "--drop colour gappy"
COMMANDS = {
    "command_finished": Command(f"--target label {_NUMBERS_ONLY} kind amount", 2700),
    "command_cut": Command("--target label --drop kind amount --max-evals 150", 300),
    "command_regression": Command("--target amount --drop kind label --max-evals 150", 300),
    "command_knn": Command(
        f"--target label {_NUMBERS_ONLY} kind amount --model knn --cv 2 --max-evals 25", 40
    ),
}
# The command whose --out folder is kept. Its table has a text column and missing values.
COMMAND_WITH_OUT = "command_cut"


def run_command(command, folder, *more):
    """The exit status, and the JSON that it printed."""
    arguments = ["select", str(TABLE), *command.arguments.split(), "--validation-folds", "2"]
    arguments += ["--json", "--checkpoint", str(folder / "run.ckpt"), *map(str, more)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(arguments)
    return status, json.loads(printed.getvalue() or "null")


def describe_result(result):
    """Without what a release may word or decide in its own way."""
    kept = "complete", "selected", "search_score", "objective", "n_evals", "stop_reason", "front"
    validation = {key: value for key, value in result["validation"].items() if key != "verdict"}
    return {key: result[key] for key in kept} | {"validation": validation}


# Pickles

PICKLED_SELECTORS = {
    "selector_default": Search({"max_evals": 150}, {}),
    "selector_regression": Search({"max_evals": 150}, {}, "amount"),
    "selector_paper": Search(_PAPER | {"max_evals": 150}, {}),
    "selector_constrained": SEARCHES["constrained_cut"],
    "selector_general": Search(
        {"estimator": GaussianNB(), "scoring": "accuracy", "cv": KFold(2), "max_evals": 30}, {}
    ),
}

MASKS = [[int(bit) for bit in f"{code:014b}"] for code in (0x3FFF, 0x2A10, 0x0001, 0x1248)]


def build_scorers():
    (X, label), kind, amount = data("label"), data("kind")[1], data("amount")[1]
    weights = 1.0 + np.arange(len(label)) % 3
    tree = DecisionTreeClassifier(max_depth=2)
    return {
        "scorer_classifier": SubsetScorer(X, label),
        "scorer_hinge": SubsetScorer(X.to_numpy(), kind, scoring="neg_squared_hinge", cv=3),
        "scorer_weighted": SubsetScorer(
            X, label, scoring="balanced_accuracy", sample_weight=weights, cv=3
        ),
        "scorer_regression": SubsetScorer(X, amount, scoring="r2"),
        "scorer_ridge": SubsetScorer(X, amount, Ridge(3), scoring="neg_mean_squared_error", cv=3),
        "scorer_knn": SubsetScorer(X, label, scaled(KNeighborsClassifier()), cv=3),
        "scorer_tree": SubsetScorer(X, kind, tree, scoring=None, sample_weight=weights, cv=3),
        "scorer_sparse_hinge": SubsetScorer(
            sparse.csr_matrix(X.to_numpy()), label, LinearSVC(), scoring="neg_squared_hinge", cv=3
        ),
    }


def describe_scorer(scorer):
    return {
        "shape": [scorer.n_samples, scorer.n_features, scorer.n_classes],
        "fingerprint": scorer.fingerprint,
        "call": list(scorer(MASKS[0])),
        "score_many": scorer.score_many(MASKS).tolist(),
        "fold_scores": scorer.fold_scores(MASKS[1]).tolist(),
        "measure": [[score, tiebreak, error] for score, tiebreak, error in scorer.measure(MASKS)],
    }


def describe_validation(validation):
    return {
        "scores": validation.scores.tolist(),
        "baseline_scores": validation.baseline_scores.tolist(),
        "supports": [bits_of(support) for support in validation.supports],
        "frequency": validation.frequency.tolist(),
        "stability": validation.stability,
        "scoring": validation.scoring,
        "feature_names": validation.feature_names.tolist(),
    }
