import shutil
from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from bitstrings import individual_class, rugged, toolbox_for
from deap_tribes import (
    CheckpointError,
    SubsetScorer,
    TribeClassifier,
    TribeSelector,
    eaTribeCompetition,
)

X, y = (each[::4] for each in load_breast_cancer(return_X_y=True))
HERE = Path(__file__).parent
PRICE = 0.0


def fit(checkpoint=None, data=(X, y), **settings):
    settings = {"max_evals": 700, "cv": 3, "random_state": 0} | settings
    return TribeSelector(checkpoint=checkpoint, **settings).fit(*data)


def outcome(selector):
    results = selector.support_, selector.best_score_, selector.n_evals_, selector.stop_reason_
    return repr((*results, selector.front_, selector.history_, [*map(list, selector.tribes_)]))


def count_scoring(patch, interrupt_after=np.inf):
    """Count the subsets that are scored, and press Ctrl-C once there are enough."""
    sizes, measure = [], SubsetScorer.measure

    def watched(scorer, masks):
        if sum(sizes) >= interrupt_after:
            raise KeyboardInterrupt
        sizes.append(len(masks))
        return measure(scorer, masks)

    patch.setattr(SubsetScorer, "measure", watched)
    return sizes


@pytest.fixture(
    scope="module", params=[{}, {"preset": "paper", "tribe_size": 40}, {"data": (X[:, :9], y)}]
)
def unbroken_fit(request):
    return request.param, fit(**request.param)


@pytest.fixture(scope="module")
def small_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("small") / "run"
    fit(path, max_evals=100)
    return path


@pytest.mark.parametrize("after", [5, 100, 400])
def test_an_interrupted_fit_resumes_to_the_same_end_and_repeats_nothing(
    tmp_path, monkeypatch, unbroken_fit, after
):
    settings, unbroken = unbroken_fit
    # Small slices put the interrupt in the middle of a generation.
    monkeypatch.setattr("deap_tribes.selection.search.evaluation.LARGEST_SLICE", 7)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        before = count_scoring(patch, after)
        fit(tmp_path / "run", **settings)
    since = count_scoring(monkeypatch)
    assert outcome(fit(tmp_path / "run", **settings)) == outcome(unbroken)
    assert sum(before) + sum(since) == unbroken.n_evals_


@pytest.mark.parametrize("settings", [{}, {"max_generations": 4}, {"patience": 1}])
def test_a_finished_fit_is_read_back_without_scoring(tmp_path, monkeypatch, settings):
    finished = fit(tmp_path / "run", **settings)
    scored = count_scoring(monkeypatch)
    assert outcome(fit(tmp_path / "run", **settings)) == outcome(finished)
    assert not scored


def test_a_larger_budget_extends_a_finished_fit(tmp_path, monkeypatch):
    first = fit(tmp_path / "run")
    scored = count_scoring(monkeypatch)
    extended = fit(tmp_path / "run", max_evals=1500)
    assert (sum(scored), extended.n_evals_) == (800, 1500)
    assert extended.history_[: len(first.history_) - 1] == first.history_[:-1]


def test_with_the_papers_settings_an_extension_equals_one_long_run(tmp_path):
    settings = {"preset": "paper", "tribe_size": 40}
    fit(tmp_path / "run", **settings)
    extended = fit(tmp_path / "run", max_evals=1500, **settings)
    assert outcome(extended) == outcome(fit(max_evals=1500, **settings))


def test_an_unseeded_fit_resumes_with_its_own_seed(tmp_path):
    first = fit(tmp_path / "run", random_state=None)
    assert outcome(fit(tmp_path / "run", random_state=None)) == outcome(first)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"data": (X + np.eye(*X.shape), y)}, "other data"),
        ({"scoring": "accuracy"}, "scoring"),
        ({"cv": 5}, "folds"),
        ({"random_state": 1}, "seed was 0 and is now 1"),
        ({"preset": "paper"}, "preset was 'tuned'"),
        ({"tribe_size": 9}, "tribe_size"),
        ({"max_features": 5}, "constraints"),
    ],
)
def test_other_data_or_settings_are_refused_and_the_file_is_untouched(small_file, change, reason):
    before = small_file.read_bytes()
    with pytest.raises(CheckpointError, match=reason):
        fit(small_file, **change)
    assert small_file.read_bytes() == before


def run_loop(path, ngen):
    toolbox = toolbox_for("paper", individual_class(), 6, rugged, tribe_size=60)
    return eaTribeCompetition(
        toolbox.tribes(), toolbox, 0.9, 0.1, ngen, verbose=False, checkpoint=path
    )


def test_the_loop_and_the_selector_refuse_each_others_files(tmp_path, small_file):
    run_loop(tmp_path / "loop", 1)
    with pytest.raises(CheckpointError, match="made by a TribeSelector"):
        run_loop(small_file, 1)
    with pytest.raises(CheckpointError, match="made by eaTribeCompetition"):
        fit(tmp_path / "loop")


# The two files below were written by the first release. Never make them again.


def test_a_loop_checkpoint_of_version_1_opens_whole_and_goes_on(tmp_path):
    path = shutil.copy(HERE / "loop_v1.ckpt", tmp_path)
    tribes, logbook = run_loop(path, 4)
    assert logbook.select("nevals") == [180, 168, 166, 168, 175]
    assert list(map(len, tribes)) == logbook[-1]["tribe_sizes"] == [62, 59, 59]
    assert all(member.fitness.values == rugged(member) for tribe in tribes for member in tribe)
    assert run_loop(path, 6)[1][:5] == list(logbook)


def whole_numbers():
    """Data and folds that are the same with every version of every library."""
    rows = np.arange(60)
    table = (rows[:, None] ** 2 * np.arange(3, 17) + rows[:, None]) % 23
    folds = [(rows[rows % 3 != fold], rows[rows % 3 == fold]) for fold in range(3)]
    return table, table[:, 2] + table[:, 5] > 22, folds


def fit_on_whole_numbers(path, max_evals):
    X, y, folds = whole_numbers()
    return fit(path, (X, y), cv=folds, max_evals=max_evals)


def test_a_selector_checkpoint_of_version_1_opens_whole_and_goes_on(tmp_path, monkeypatch):
    path = shutil.copy(HERE / "selector_v1.ckpt", tmp_path)
    scored = count_scoring(monkeypatch)
    selector = fit_on_whole_numbers(path, 120)
    assert not scored
    assert list(selector.get_support(indices=True)) == [0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 13]
    assert selector.best_score_ == pytest.approx(-0.001959243)
    assert [record["n_evals"] for record in selector.history_] == [
        12,
        24,
        36,
        48,
        61,
        73,
        86,
        98,
        110,
        120,
    ]
    longer = fit_on_whole_numbers(path, 200)
    # It held no trials, so the best subset of each size is scored once more to choose the size.
    assert longer.n_evals_ == 120 + sum(scored) - len(longer.front_) == 200


# The two files below are of version 2. Never make them again.


def test_a_selector_checkpoint_of_version_2_opens_whole_and_goes_on(tmp_path, monkeypatch):
    path = shutil.copy(HERE / "selector_v2.ckpt", tmp_path)
    scored = count_scoring(monkeypatch)
    selector = fit_on_whole_numbers(path, 120)
    assert not scored and selector.n_evals_ == 120
    assert list(selector.get_support(indices=True)) == [0, 1, 2, 5, 9, 10, 11, 13]
    assert selector.best_score_ == pytest.approx(-0.00066131884)
    assert fit_on_whole_numbers(path, 200).n_evals_ == 120 + sum(scored) == 200


def compete_on_whole_numbers(path, max_evals):
    X, y, folds = whole_numbers()
    models = [LinearSVC(C=0.01), SVC(), KNeighborsClassifier(3)]
    model = TribeClassifier(models, cv=folds, max_evals=max_evals, checkpoint=path, random_state=0)
    return model.fit(X, y)


def test_a_contest_checkpoint_of_version_2_opens_whole_and_goes_on(tmp_path, monkeypatch):
    path = shutil.copy(HERE / "contest_v2.ckpt", tmp_path)
    scored = count_scoring(monkeypatch)
    rows = compete_on_whole_numbers(path, 150).leaderboard_
    assert not scored
    assert [(row["model"], row["features"], row["n_evals"]) for row in rows] == [
        ("SVC()", (0, 1, 5, 7, 8, 10, 13), 47),
        ("LinearSVC(C=0.01)", (0, 1, 2, 5, 8, 10, 11, 13), 61),
        ("KNeighborsClassifier(n_neighbors=3)", (0, 1, 2, 5, 7, 10, 11), 42),
    ]
    assert [row["score"] for row in rows] == pytest.approx([0.99489739, 0.96030102, 0.91726408])
    assert compete_on_whole_numbers(path, 200).selector_.n_evals_ == 150 + sum(scored) == 200


@pytest.mark.parametrize("where", ["closure", "global", "estimator"])
def test_a_file_is_refused_once_the_users_own_code_scores_differently(tmp_path, monkeypatch, where):
    prices = {"column": 0.0}

    def score(model, X, y):
        return model.score(X, y) - X.shape[1] * (PRICE if where == "global" else prices["column"])

    model = GaussianNB()
    if where == "estimator":
        scramble = FunctionTransformer(lambda X: np.sin(1e6 * X) if prices["column"] else X)
        model = make_pipeline(scramble, model)
    settings = {"estimator": model, "scoring": "accuracy" if where == "estimator" else score}
    settings |= {"cv": 2, "max_evals": 10}
    assert outcome(fit(tmp_path / "run", **settings)) == outcome(fit(tmp_path / "run", **settings))
    prices["column"] = 1.0
    monkeypatch.setitem(globals(), "PRICE", 1.0)
    with pytest.raises(CheckpointError, match="score differently"):
        fit(tmp_path / "run", **settings)


def test_naming_the_usual_score_or_turning_the_guide_off_is_another_search(tmp_path):
    settings = {"estimator": DecisionTreeClassifier(), "cv": 2, "max_evals": 10}
    fit(tmp_path / "run", **settings)
    for change, reason in ({"scoring": "neg_brier"}, "scoring"), ({"guide": False}, "guide"):
        with pytest.raises(CheckpointError, match=reason):
            fit(tmp_path / "run", **settings | change)


# The file below is of version 3. Never make it again.


def test_a_selector_checkpoint_of_version_3_opens_whole_and_goes_on(tmp_path, monkeypatch):
    path = shutil.copy(HERE / "selector_v3.ckpt", tmp_path)
    scored = count_scoring(monkeypatch)
    selector = fit_on_whole_numbers(path, 120)
    assert not scored and selector.n_evals_ == 120
    assert {2, 5} <= set(selector.get_support(indices=True))
    assert fit_on_whole_numbers(path, 200).n_evals_ == 120 + sum(scored) == 200
