"""One seed gives one result on every back end."""

import json
import runpy
import sys

import pytest
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.tree import DecisionTreeClassifier

from deap_tribes import TribeClassifier, TribeSelector
from real_runs import LAUNCHER, SCRIPTS, stock_scoop

EVERY_MAP = SCRIPTS / "every_map.py"


@pytest.fixture(scope="module")
def serial():
    return json.loads(runpy.run_path(str(EVERY_MAP))["main"](["map", "local"]))


@pytest.mark.slow
def test_multiprocessing_pools(start, serial):
    results = start(sys.executable, EVERY_MAP, "fork", "spawn").result()
    assert results == dict.fromkeys(["fork", "spawn"], serial["map"])


@pytest.mark.parametrize("launcher", ["stock", "ours"])
@pytest.mark.slow
def test_scoop_maps_selector_and_validation(start, serial, launcher):
    launcher = stock_scoop(2) if launcher == "stock" else [*LAUNCHER, "--scoop", 2]
    results = start(*launcher, EVERY_MAP, "futures.map", "scoopMap", "scoop").result()
    assert results["futures.map"] == results["scoopMap"] == serial["map"]
    assert results["scoop"] == serial["local"]


@pytest.mark.parametrize(
    ("estimator", "max_evals"), [(None, 600), (LinearDiscriminantAnalysis("lsqr"), 60)]
)
@pytest.mark.usefixtures("shared_processes")
def test_threads_and_processes(estimator, max_evals):
    def fit(n_jobs):
        selector = TribeSelector(estimator, cv=3, max_evals=max_evals, random_state=2)
        selector.set_params(n_jobs=n_jobs).fit(*load_wine(return_X_y=True))
        return selector.support_.tolist(), selector.best_score_, selector.n_evals_, selector.front_

    assert fit(2) == fit(None)


@pytest.mark.parametrize(
    "models", ["auto", [DecisionTreeClassifier(), LinearDiscriminantAnalysis()]]
)
@pytest.mark.usefixtures("shared_processes")
def test_models_competing_on_threads_and_processes(models):
    def fit(n_jobs):
        model = TribeClassifier(models, cv=3, max_evals=60, n_jobs=n_jobs, random_state=2)
        rows = model.fit(*load_wine(return_X_y=True)).leaderboard_
        return [{**row, "estimator": None} for row in rows], model.selector_.front_

    assert fit(2) == fit(None)


@pytest.mark.slow
def test_the_command_with_jobs(select_here, serial_select):
    assert select_here("--jobs", 2) == serial_select


@pytest.mark.slow
def test_the_command_under_scoop_reading_standard_input(start, select, table, serial_select):
    with table.open() as stdin:
        command = ["-" if word == table else word for word in select]
        program = start(*command, "--scoop", 2, stdin=stdin)
    assert program.result() == serial_select
    assert "SCOOP ran tasks on 2 workers on 1 host" in program.stderr
