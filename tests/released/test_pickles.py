"""Released pickles load and work, under the scikit-learn that made them."""

import os
import pickle
from copy import deepcopy

import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from deap_tribes import SubsetScorer, TribeSelector
from released import calls, calls_0_2
from released.calls import FIXTURES
from released.recorded import assert_holds, read

RESULTS = read("pickles.json")
RESULTS_0_2 = read("pickles.json", calls_0_2.FIXTURES)
# Both releases were pickled with the same libraries.
PINS = dict(line.split("==") for line in (FIXTURES / "pickled_with.txt").read_text().split())

pytestmark = pytest.mark.skipif(
    sklearn.__version__ != PINS["scikit-learn"] and "DEAP_TRIBES_REQUIRE_PICKLES" not in os.environ,
    reason=f"needs scikit-learn {PINS['scikit-learn']}, which `make test-pickles` installs",
)
each_selector = pytest.mark.parametrize("name", calls.PICKLED_SELECTORS)


def load(name, fixtures=FIXTURES):
    return pickle.loads((fixtures / "pickles" / f"{name}.pkl").read_bytes())


def with_copies(value):
    return value, pickle.loads(pickle.dumps(value)), deepcopy(value)


@each_selector
def test_a_selector_is_whole_and_transforms(name):
    X, _ = calls.data("label")
    chosen = X.iloc[:, RESULTS[name]["support"]]
    for selector in with_copies(load(name)):
        assert type(selector) is TribeSelector
        assert_holds(calls.describe_selector(selector), RESULTS[name])
        np.testing.assert_array_equal(selector.transform(X), chosen)
        assert list(selector.get_feature_names_out()) == list(chosen)
        assert selector.set_output(transform="pandas").transform(X).equals(chosen)
        # The paper's run ended within generation 0, before any member had its fitness.
        valid = {member.fitness.valid for tribe in selector.tribes_ for member in tribe}
        assert valid == {name != "selector_paper"}


@each_selector
def test_a_selector_shows_clones_and_refits_as_a_new_one_does(name):
    search, selector = calls.PICKLED_SELECTORS[name], load(name)
    new = calls.run_search(search, None)
    assert repr(selector) == repr(clone(selector)) == repr(new)
    assert "TribeSelector" in make_pipeline(selector)._repr_html_()
    for refitted in clone(selector), selector:
        refitted.fit(*calls.data(search.target))
        assert calls.describe_selector(refitted) == calls.describe_selector(new)


@pytest.mark.parametrize("name", [name for name in RESULTS if name.startswith("scorer")])
def test_a_scorer_gives_the_same_scores(name):
    for scorer in with_copies(load(name)):
        assert type(scorer) is SubsetScorer
        assert_holds(calls.describe_scorer(scorer), RESULTS[name])
        assert "120 rows, 14 columns" in repr(scorer)
        assert scorer.path in ("compiled", "general") and scorer.path_reason
        assert repr(clone(scorer.estimator)) == repr(scorer.estimator)


def test_a_validation_is_whole():
    for validation in with_copies(load("validation")):
        assert_holds(calls.describe_validation(validation), RESULTS["validation"])
        assert "baseline_scores" in repr(validation)


def test_the_plots_draw_released_objects():
    figure = pytest.importorskip("matplotlib.figure")
    from deap_tribes import plots

    selector = load("selector_default")
    for name in "spread", "tribe_sizes", "convergence", "front", "frequency":
        assert getattr(plots, f"plot_{name}")(selector, ax=figure.Figure().subplots()).has_data()
    assert plots.plot_frequency(load("validation"), ax=figure.Figure().subplots()).has_data()


@pytest.mark.parametrize("name", calls_0_2.PICKLED)
@pytest.mark.usefixtures("few_models")
def test_an_estimator_of_the_second_release_is_whole_and_refits(name):
    search = calls_0_2.PICKLED[name]
    for fitted in with_copies(load(name, calls_0_2.FIXTURES)):
        assert type(fitted) is search.kind
        assert_holds(calls_0_2.describe(fitted, search.target), RESULTS_0_2[name])
    new = calls_0_2.run_search(search, None)
    assert repr(fitted) == repr(new)
    refitted = fitted.fit(*calls.data(search.target))
    assert calls_0_2.describe(refitted, search.target) == calls_0_2.describe(new, search.target)


@pytest.mark.parametrize("name", [name for name in RESULTS_0_2 if name.startswith("scorer")])
def test_a_scorer_of_each_model_family_gives_the_same_scores(name):
    for scorer in with_copies(load(name, calls_0_2.FIXTURES)):
        assert_holds(calls.describe_scorer(scorer), RESULTS_0_2[name])


def test_a_validation_of_the_second_release_is_whole():
    for validation in with_copies(load("validation", calls_0_2.FIXTURES)):
        assert_holds(calls.describe_validation(validation), RESULTS_0_2["validation"])
