"""Keeping workers busy: single folds, and a validation's searches at the same time."""

import os
import signal
from contextlib import contextmanager

import numpy as np
import pytest
from sklearn.datasets import load_wine
from sklearn.tree import DecisionTreeClassifier

from deap_tribes import SubsetScorer
from deap_tribes.parallel import backends
from deap_tribes.parallel.side_by_side import run_side_by_side, wait_for
from deap_tribes.parallel.subsets import Tasks, carry_out_on
from deap_tribes.selection import validation
from real_runs import LAUNCHER, SCRIPTS, stock_scoop

VALIDATING = SCRIPTS / "validating.py"


class AnyOrder:
    """Workers that finish single items in a random order, in this process."""

    def __init__(self, count, seed=0):
        self.count, self.rng = count, np.random.default_rng(seed)
        self.queue, self.longest_queue = [], 0

    @contextmanager
    def holding(self, function):
        def spread(items):
            results = {}
            self.queue += [(function, items[i : i + 1], results, i) for i in range(len(items))]
            self.longest_queue = max(self.longest_queue, len(self.queue))
            wait_for(self, lambda: len(results) == len(items))
            return [results[index] for index in range(len(items))]

        yield spread

    def wait_until(self, condition):
        while not condition():
            function, item, results, index = self.queue.pop(self.rng.integers(len(self.queue)))
            [results[index]] = function(item)


@pytest.fixture
def on_workers(monkeypatch):
    def on_workers(count, seed=0):
        workers = AnyOrder(count, seed)
        monkeypatch.setattr(backends, "scoop_workers", lambda: workers)
        return workers

    return on_workers


def test_single_folds_give_the_measurements_of_whole_subsets(validating):
    class Fussy(validating.NearestMean):
        def fit(self, X, y):
            if X.shape[1] == 1:
                raise ArithmeticError("one column is too few")
            return super().fit(X, y)

    scorer = SubsetScorer(*load_wine(return_X_y=True), Fussy(), cv=5)
    masks = np.vstack([np.random.default_rng(0).random((4, 13)) < 0.6, np.eye(13, dtype=bool)[:1]])
    workers = AnyOrder(64)
    with carry_out_on(workers, scorer) as carry_out:
        spread, whole = carry_out(Tasks.of(masks)), scorer.measure(masks)
    assert workers.longest_queue == 25
    assert spread[:4] == whole[:4]
    assert [each.fold_scores for each in spread] == [each.fold_scores for each in whole]
    assert spread[4].error == whole[4].error == "ArithmeticError: one column is too few"


def test_trees_ranked_on_the_workers_give_the_serial_validation(on_workers, validating):
    serial = validating.validate(DecisionTreeClassifier(max_depth=2), max_evals=20)
    on_workers(64)
    tree = DecisionTreeClassifier(max_depth=2)
    assert validating.validate(tree, max_evals=20, backend="scoop") == serial


@pytest.mark.parametrize(("count", "side_by_side"), [(2, False), (5, True), (64, True)])
def test_any_number_of_workers_gives_the_serial_validation(
    count, side_by_side, on_workers, validating, serial_validation, tmp_path
):
    on_workers(count, seed=count)
    model = validating.NearestMean(tmp_path / "trace")
    assert validating.validate(model, backend="scoop") == serial_validation
    assert (validating.folds_in_order_of_fitting(model.trace) != [1, 2, 3]) == side_by_side


@pytest.mark.parametrize(
    ("settings", "side_by_side"),
    [
        pytest.param({"max_time": 999}, False, id="time limit"),
        pytest.param({"callback": lambda *_: False}, False, id="callback"),
        pytest.param({"verbose": 1}, True, id="progress bar"),
    ],
)
def test_searches_take_turns_where_their_order_could_matter(
    settings, side_by_side, on_workers, validating, tmp_path
):
    on_workers(64)
    model = validating.NearestMean(tmp_path / "trace")
    validating.validate(model, backend="scoop", max_evals=8, **settings)
    assert (validating.folds_in_order_of_fitting(model.trace) != [1, 2, 3]) == side_by_side


@pytest.mark.parametrize("error", [LookupError, KeyboardInterrupt])
def test_when_one_search_fails_the_others_unwind_and_no_more_start(error):
    workers, events = AnyOrder(2), []

    def waits():
        try:
            wait_for(workers, lambda: False)
        finally:
            events.append("unwound")

    def fails():
        raise error

    with pytest.raises(error):
        run_side_by_side([waits, fails, lambda: events.append("started")], workers, at_once=2)
    assert events == ["unwound"]


def test_sigterm_saves_the_folds_that_outlast_the_first(
    on_workers, validating, serial_validation, tmp_path, monkeypatch
):
    monkeypatch.setattr(validation, "_needs_turns", lambda selector: False)
    on_workers(5)  # two folds at once, so the third starts when another has ended
    logbooks, handlers = [], set()

    def terminate_in_third_fold(gen, tribes, logbook):
        handlers.add(signal.getsignal(signal.SIGTERM))
        if all(logbook is not known for known in logbooks):
            logbooks.append(logbook)
        if len(logbooks) == 3 and logbook is logbooks[2] and gen == 2:
            assert len(handlers) == 1 and callable(*handlers)
            signal.raise_signal(signal.SIGTERM)

    settings = {"backend": "scoop", "checkpoint": tmp_path / "run.ckpt"}
    with pytest.raises(SystemExit):
        validating.validate(validating.NearestMean(), callback=terminate_in_third_fold, **settings)
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    resumed = []
    settings["callback"] = lambda gen, *_: resumed.append(gen)
    found = validating.validate(validating.NearestMean(), **settings)
    assert found == serial_validation
    assert min(resumed, default=2) >= 2


@pytest.mark.usefixtures("processes_at_once")
def test_local_processes_serve_all_the_folds(validating, serial_validation, tmp_path, monkeypatch):
    monkeypatch.setattr(backends, "WORKERS_PER_SEARCH", 1)
    model = validating.NearestMean(tmp_path / "trace", seconds=0.002)
    assert validating.validate(model, n_jobs=2) == serial_validation
    assert len(validating.folds_in_order_of_fitting(model.trace)) > 6
    pids = {int(line.split()[0]) for line in model.trace.read_text().splitlines()}
    assert 1 <= len(pids - {os.getpid()}) <= 2


@pytest.mark.slow
def test_under_scoops_own_launcher(start, validating, serial_validation, tmp_path):
    assert start(*stock_scoop(2), VALIDATING).result() == serial_validation
    assert len(validating.folds_in_order_of_fitting(tmp_path / "trace")) > 6


@pytest.mark.slow
def test_an_interrupt_and_then_a_killed_worker_change_nothing(start, serial_validation, tmp_path):
    def start_and_hang():
        (tmp_path / "hold").touch()
        program = start(*LAUNCHER, "--scoop", 2, VALIDATING)
        [held] = program.wait_for(lambda: list(tmp_path.glob("held-*")), "a worker hung")
        held.unlink()
        return program, int(held.name.removeprefix("held-"))

    program, _ = start_and_hang()
    program.wait_for(lambda: list(tmp_path.glob("run.fold*.ckpt")), "the other search")
    program.process.terminate()
    program.finish(status=130)
    assert {"run.fold1.ckpt", "run.fold2.ckpt"} <= set(os.listdir(tmp_path))

    program, pid = start_and_hang()
    os.kill(pid, signal.SIGKILL)
    assert program.result() == serial_validation
