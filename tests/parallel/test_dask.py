"""A real Dask cluster of two worker processes, on loopback."""

import os
import random
import signal
import sys
import time
from contextlib import suppress

import joblib
import numpy as np
import psutil
import pytest
from deap import base, creator
from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from deap_tribes import SubsetScorer, TribeSelector, daskMap, eaTribeCompetition, registerTribes
from deap_tribes.parallel import backends, dask_workers
from real_runs import PATIENCE, wait_until

distributed = pytest.importorskip("distributed")

X, y = load_wine(return_X_y=True)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, scheduler_kwargs={"dashboard": False}, **local
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
        with joblib.parallel_config(backend="dask"):
            yield client


def pids_of(client):
    return set(client.run(os.getpid).values())


def lines_of(path):
    return [int(line.split()[0]) for line in path.read_text().splitlines()]


def make_witness(folder):
    """Notes each process that unpickles it. With a file `kill`, a call kills one worker."""
    parent = os.getpid()

    class Witness:
        def __init__(self):
            self.ballast = bytes(1_000_000)

        def __setstate__(self, state):
            vars(self).update(state)
            with open(folder / "loaded", "a") as file:
                file.write(f"{os.getpid()}\n")

        def visit(self):
            time.sleep(0.02)
            if os.getpid() != parent:
                with suppress(FileNotFoundError):
                    os.rename(folder / "kill", folder / "killed")
                    os.kill(os.getpid(), signal.SIGKILL)

        def accuracy(self, model, X, y):
            self.visit()
            return np.mean(model.predict(X) == y)

        def evaluate(self, individual):
            self.visit()
            return (sum(individual[::2]) - sum(individual[1::2]),)

    return Witness()


@pytest.fixture
def sent(client, monkeypatch):
    """The size of each copy of the data that left this process, all by way of the scheduler."""
    sizes, scatter = [], client.scatter

    def spy(data, **options):
        sizes.append(len(data))
        return scatter(data, **options)

    monkeypatch.setattr(client, "scatter", spy)
    return sizes


def select(model=None, **settings):
    selector = TribeSelector(model, **{"cv": 2, "max_evals": 40, "random_state": 0} | settings)
    selector.fit(X, y)
    return selector.support_.tolist(), selector.best_score_, selector.n_evals_, selector.front_


def evolve(map_, evaluate, callback=None):
    creator.create("DaskFitness", base.Fitness, weights=(1.0,))
    creator.create("DaskIndividual", list, fitness=creator.DaskFitness)
    toolbox = base.Toolbox()
    registerTribes(toolbox, creator.DaskIndividual, 13, preset="tuned", tribe_size=6, n_tribes=2)
    toolbox.register("evaluate", evaluate)
    toolbox.register("map", map_)
    random.seed(0)
    tribes, _ = eaTribeCompetition(
        toolbox.tribes(), toolbox, 0.9, 0.5, 5, verbose=False, callback=callback
    )
    return [(list(member), member.fitness.values) for tribe in tribes for member in tribe]


def kill_a_worker_in(generation, folder, client):
    """A callback that also waits for the new worker, so that it gets a part of the search."""

    def callback(gen, tribes, logbook):
        if gen == generation:
            (folder / "kill").touch()
        elif (folder / "killed").exists():
            client.wait_for_workers(2, timeout=PATIENCE)

    return callback


def test_a_fit_runs_on_the_workers_which_get_the_data_once(client, sent, validating, tmp_path):
    scoring = make_witness(tmp_path).accuracy
    serial = select(validating.NearestMean(), scoring=scoring, n_jobs=1)
    assert not sent
    assert select(validating.NearestMean(tmp_path / "trace"), scoring=scoring) == serial
    assert set(lines_of(tmp_path / "trace")) - {os.getpid()} == pids_of(client)
    assert len(sent) == 1
    loaded = [pid for pid in lines_of(tmp_path / "loaded") if pid != os.getpid()]
    assert sorted(loaded) == sorted(pids_of(client))
    assert not any(client.run(lambda: len(dask_workers._held)).values())


def test_a_worker_killed_during_a_fit_changes_nothing(client, sent, validating, tmp_path):
    settings = {"model": validating.NearestMean(), "scoring": make_witness(tmp_path).accuracy}
    callback = kill_a_worker_in(1, tmp_path, client)
    assert select(**settings, callback=callback) == select(**settings, n_jobs=1)
    assert (tmp_path / "killed").exists()
    assert len(sent) in (1, 2)  # again only if the killed worker had Dask's last copy


def test_the_compiled_scorer_gives_the_serial_result(client, sent):
    assert select(max_evals=300) == select(max_evals=300, n_jobs=1)
    assert sent
    scorer = SubsetScorer(X, y, cv=3)
    assert evolve(daskMap, scorer) == evolve(map, scorer)


def test_a_validation_runs_side_by_side(
    client, validating, serial_validation, tmp_path, monkeypatch
):
    monkeypatch.setattr(backends, "WORKERS_PER_SEARCH", 1)
    assert validating.validate(validating.NearestMean(tmp_path / "trace")) == serial_validation
    assert len(validating.folds_in_order_of_fitting(tmp_path / "trace")) > 6


def test_a_fit_that_dask_runs_stays_on_its_worker(client, validating):
    selector = TribeSelector(validating.NearestMean(), cv=2, max_evals=10, random_state=0)
    pipeline = make_pipeline(selector, validating.NearestMean())
    on_dask = cross_val_score(pipeline, X, y, cv=5, n_jobs=-1, error_score="raise")
    with joblib.parallel_config(backend="sequential"):
        assert on_dask.tolist() == cross_val_score(pipeline, X, y, cv=5).tolist()


def test_a_toolbox_sends_its_function_once_and_survives_a_killed_worker(client, sent, tmp_path):
    evaluate, before = make_witness(tmp_path).evaluate, pids_of(client)
    assert evolve(daskMap, evaluate, kill_a_worker_in(1, tmp_path, client)) == evolve(map, evaluate)
    assert (tmp_path / "killed").exists()
    loaded = lines_of(tmp_path / "loaded")
    assert len(loaded) == len(set(loaded)) and set(loaded) >= before
    assert len(sent) in (1, 2)


def test_data_lost_with_its_only_holder_is_sent_again(client, sent, monkeypatch):
    scatter = client.scatter

    def kill_the_first_holder(data, **options):
        future = scatter(data, **options)
        if len(sent) == 1:
            [holder] = client.who_has([future])[future.key]
            os.kill(client.run(os.getpid)[holder], signal.SIGKILL)
        return future

    monkeypatch.setattr(client, "scatter", kill_the_first_holder)
    assert daskMap(abs, range(-9, 0)) == list(range(9, 0, -1))
    assert len(sent) == 2


def test_data_that_never_arrives_ends_in_an_error(client, sent, monkeypatch):
    scatter = client.scatter

    def lose(data, **options):
        future = scatter(data, **options)
        future.cancel()
        return future

    monkeypatch.setattr(client, "scatter", lose)
    with pytest.raises(RuntimeError, match="did not reach Dask's workers in 3 tries"):
        daskMap(abs, [-1, -2])
    assert len(sent) == 3


WITHOUT_THE_PACKAGE = """
import sys, time, distributed
sys.modules["deap_tribes"] = None  # the workers are new processes, which can import it
local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
cluster = distributed.LocalCluster(n_workers=1, scheduler_kwargs={"dashboard": False}, **local)
print(cluster.scheduler_address, flush=True)
time.sleep(999)
"""


def test_the_scheduler_does_not_need_the_package(start):
    program = start(sys.executable, "-c", WITHOUT_THE_PACKAGE)
    program.wait_for(lambda: program.stdout.endswith("\n"), "its address")
    with distributed.Client(program.stdout.strip()):
        assert daskMap(abs, [-1, -2]) == [1, 2]


def test_dasks_modules_are_left_as_they_are(client):
    daskMap(abs, [-1])
    modules = [module for name, module in sys.modules.items() if name.startswith(("dask", "dist"))]
    assert not [each for each in modules if isinstance(vars(each).get("random"), random.Random)]


def test_it_gives_what_map_gives_and_raises_what_it_raises(client):
    assert daskMap(lambda a, b: [(a, b)], range(3), "abcd") == [[(0, "a")], [(1, "b")], [(2, "c")]]
    assert daskMap(abs, []) == []
    with pytest.raises(ZeroDivisionError) as raised:
        daskMap(lambda number: 1 / number, [1, 0])
    assert "in <lambda>" in str(raised.value.__cause__)


def test_data_that_nobody_takes_back_expires_and_is_sent_again_if_needed(client):
    def keep_for(seconds):
        for name in dask_workers._expiry:
            dask_workers._expiry[name] = time.monotonic() + seconds

    assert daskMap(abs, [-1, -2]) == [1, 2]
    client.run(keep_for, 0)
    wait_until(lambda: not any(client.run(lambda: len(dask_workers._held)).values()), "expiry", 0.5)
    assert daskMap(abs, [-3, -4]) == [3, 4]


def test_the_test_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *pids_of(client))]
    sockets = [each for process in processes for each in process.net_connections("inet")]
    assert {each.laddr.ip for each in sockets if not each.raddr} == {"127.0.0.1"}


def test_without_a_client_the_error_names_the_fix():
    with pytest.raises(RuntimeError, match=r"distributed\.Client\(\)"):
        daskMap(abs, [1])
