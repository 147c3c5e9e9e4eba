"""Every released name, argument and flag is still accepted."""

import inspect
from pkgutil import resolve_name

import numpy as np
import pytest
from scipy import sparse
from sklearn.model_selection import cross_val_score
from sklearn.svm import LinearSVC

import deap_tribes
from deap_tribes.scoring.by_fold import ByFold
from released import calls, calls_0_2, parsing
from released.recorded import read

RELEASES = calls.FIXTURES, calls_0_2.FIXTURES
ARGUMENTS = [each for release in RELEASES for each in read("arguments.json", release).items()]
FLAGS = [each for release in RELEASES for each in read("flags.json", release).items()]


def find(path):
    if path.startswith("deap_tribes.plots"):
        pytest.importorskip("matplotlib")
    return resolve_name(path)


def test_every_name_is_still_exported():
    paths = [path.partition(":") for path, _ in ARGUMENTS]
    names = {name for module, _, name in paths if module == "deap_tribes" and "." not in name}
    assert names <= set(deap_tribes.__all__)
    assert issubclass(deap_tribes.CheckpointError, ValueError)
    assert issubclass(deap_tribes.RunError, RuntimeError)


@pytest.mark.parametrize(("path", "released"), [each for each in ARGUMENTS if each[1] is not None])
def test_arguments_keep_their_names_and_positions(path, released):
    signature = inspect.signature(find(path))
    named = [name for name, kind, _ in released if not kind.startswith("VAR_")]
    positional = [name for name, kind, _ in released if kind == "POSITIONAL_OR_KEYWORD"]
    required = [name for name, _, need in released if need == "required"]

    assert set(named) <= set(signature.parameters)
    signature.bind(**dict.fromkeys(named))
    signature.bind(**dict.fromkeys(required))
    for now, before in signature.bind(*positional).arguments.items():
        # A position may get a new name, if the old one stays as a keyword.
        assert now == before or (
            now not in named and signature.parameters[before].kind.name == "KEYWORD_ONLY"
        )
    collecting = {kind for _, kind, _ in released if kind.startswith("VAR_")}
    assert collecting <= {argument.kind.name for argument in signature.parameters.values()}


@pytest.mark.usefixtures("few_models")
def test_results_keep_their_attributes_and_fields():
    X, y = calls.data("label")
    selector = deap_tribes.TribeSelector(max_evals=60, random_state=0).fit(X, y)
    instances = {
        "selector": selector,
        "scorer": deap_tribes.SubsetScorer(X, y),
        "validation": deap_tribes.validate_selection(selector, X, y, cv=2),
        "tribe": selector.tribes_[0],
        "plan": deap_tribes.planTribes(20)[0],
        "classifier": deap_tribes.TribeClassifier(LinearSVC(), max_evals=20).fit(X, y),
        "regressor": deap_tribes.TribeRegressor(max_evals=20).fit(*calls.data("amount")),
    }
    for release in RELEASES:
        attributes = read("attributes.json", release)
        for name in "front_", "history_":
            assert set(attributes.pop(name)) <= set(getattr(selector, name)[0])
        for name, wanted in attributes.items():
            assert [each for each in wanted if not hasattr(instances[name], each)] == []


def test_new_scorers_have_the_released_scores_and_fingerprints():
    """A loop's checkpoint holds both, so a change would lock it out or mix two scales in it."""
    released = read("pickles.json")
    for name, scorer in calls.build_scorers().items():
        assert scorer.fingerprint == released[name]["fingerprint"], name
        # On a sparse table the release stopped at liblinear's tol, short of the optimum.
        tolerance = scorer.estimator.tol if name == "scorer_sparse_hinge" else None
        expected = pytest.approx(released[name]["score_many"], rel=tolerance)
        assert scorer.score_many(calls.MASKS) == expected, name


def test_new_scorers_of_every_model_family_have_the_released_scores_and_fingerprints():
    released = read("pickles.json", calls_0_2.FIXTURES)
    for name, scorer in calls_0_2.build_scorers().items():
        assert scorer.fingerprint == released[name]["fingerprint"], name
        assert scorer.score_many(calls.MASKS) == pytest.approx(released[name]["score_many"]), name


def test_the_one_score_that_moved_is_that_of_a_converged_scikit_learn():
    scorer = calls.build_scorers()["scorer_sparse_hinge"]
    X, y = calls.data("label")
    X, converged = sparse.csr_matrix(X.to_numpy()), LinearSVC(tol=1e-12, max_iter=100_000)

    def neg_squared_hinge(model, X, y):
        signs = np.where(y == model.classes_[1], 1, -1)
        return -np.mean(np.maximum(0, 1 - signs * model.decision_function(X)) ** 2)

    settings = {"cv": ByFold(scorer).folds, "scoring": neg_squared_hinge}
    expected = [
        cross_val_score(converged, X[:, np.flatnonzero(mask)], y, **settings).mean()
        for mask in calls.MASKS
    ]
    assert scorer.score_many(calls.MASKS) == pytest.approx(expected, rel=1e-8)


@pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")
@pytest.mark.parametrize(("program", "ways"), FLAGS)
def test_every_flag_is_accepted(program, ways):
    unchanged = parsing.parse(program, []).options
    changed = {flags[0] for flags in ways if parsing.parse(program, flags).options != unchanged}
    assert changed == {flags[0] for flags in ways}


@pytest.mark.parametrize("arguments", ["--version", "--help", "-h", "demo -h", "select --help"])
def test_help_and_version_are_printed(arguments, capsys):
    assert calls.main(arguments.split()) == 0
    assert "deap-tribes" in capsys.readouterr().out
