"""A model that would take every core gets one in each worker."""

import os

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from deap_tribes import SubsetScorer
from deap_tribes.parallel import open_backend
from deap_tribes.scoring.threads import as_worker, limit_threads

X = np.random.default_rng(0).normal(size=(3000, 100))
y = X[:, 0]
MASKS = np.eye(100, dtype=bool)[:8]


def lightgbm(**settings):
    return pytest.importorskip("lightgbm").LGBMRegressor(n_estimators=1, verbose=-1, **settings)


def xgboost(**settings):
    return pytest.importorskip("xgboost").XGBRegressor(n_estimators=1, **settings)


def catboost(**settings):
    quiet = {"verbose": 0, "allow_writing_files": False}
    return pytest.importorskip("catboost").CatBoostRegressor(iterations=1, **quiet, **settings)


def forest(**settings):
    return RandomForestRegressor(1, max_depth=1, **settings)


@pytest.mark.parametrize(
    ("make", "setting", "unset", "every_core"),
    [
        (lightgbm, "n_jobs", 1, -1),
        (xgboost, "n_jobs", 1, -1),
        (catboost, "thread_count", 1, 1),  # it stores -1 as unset
        (forest, "n_jobs", None, -1),
    ],
)
def test_a_number_is_honoured_and_all_cores_only_outside_a_worker(make, setting, unset, every_core):
    def threads(**settings):
        model = make(**settings)
        before = repr(model)
        scorer = SubsetScorer(
            X, y, model, cv=2, scoring=lambda fitted, X, y: fitted.get_params()[setting] or 0
        )
        [used] = scorer(MASKS[0])
        assert repr(model) == before
        return used or None

    assert [threads(), threads(**{setting: 2}), threads(**{setting: -1})] == [unset, 2, every_core]
    with as_worker():
        assert [threads(), threads(**{setting: 2}), threads(**{setting: -1})] == [unset, 2, 1]


def test_nested_models_and_aliases_are_found_and_a_frozen_model_is_left_alone():
    frozen = lightgbm().fit(X, y)
    parts = [lightgbm(), lightgbm(num_threads=2), lightgbm(nthread=0), FrozenEstimator(frozen)]
    voting = VotingRegressor([(f"m{number}", part) for number, part in enumerate(parts)], n_jobs=-2)
    with as_worker():
        limit_threads(make_pipeline(StandardScaler(), voting))
    assert (voting.n_jobs, parts[0].n_jobs, parts[2].nthread) == (1, 1, 1)
    assert (parts[1].n_jobs, parts[1].num_threads, frozen.n_jobs) == (None, 2, None)


def test_lightgbm_fits_on_one_thread_in_worker_processes(shared_processes):
    parent = os.getpid()

    def threads_in_a_worker(fitted, X, y):
        return fitted.booster_.params["num_threads"] * (os.getpid() != parent)

    scorer = SubsetScorer(X, y, lightgbm(n_jobs=-1), cv=2, scoring=threads_in_a_worker)
    with open_backend(scorer, n_jobs=2) as measure:
        assert {each.score for each in measure(MASKS)} == {1}
