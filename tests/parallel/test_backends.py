import os
import signal
import sys
import threading
import time
import warnings
from contextlib import ExitStack, contextmanager

import joblib
import numpy as np
import psutil
import pytest
import sklearn
from sklearn.datasets import load_wine
from threadpoolctl import threadpool_info

from deap_tribes import SubsetScorer
from deap_tribes.parallel import open_backend
from deap_tribes.parallel.portable import ProcessWide
from real_runs import wait_until

MASKS = np.random.default_rng(0).random((41, 13)) < 0.6


def make_spy(path, seconds=0.005):
    class Spy:  # a local class travels by value, as one in the user's script does
        """Reports where each mask was scored, and under which settings."""

        def measure(self, masks):
            time.sleep(seconds * len(masks))
            report = {
                "pid": os.getpid(),
                "copy": id(self),
                "threads": {pool["num_threads"] for pool in threadpool_info()},
                "routing": sklearn.get_config()["enable_metadata_routing"],
                "filter": warnings.filters[0][0],
            }
            return [report | {"mask": mask.tolist()} for mask in masks]

    Spy.path = path
    return Spy()


def reports_from_two_workers(measure, besides=()):
    """Score until two processes other than this one have taken part."""
    reports = []

    def both_took_part():
        latest = measure(MASKS)
        assert [report["mask"] for report in latest] == MASKS.tolist()
        reports.extend(r for r in latest if r["pid"] not in (os.getpid(), *besides))
        return len({report["pid"] for report in reports}) == 2

    wait_until(both_took_part, "two workers")
    return reports


@pytest.mark.parametrize("n_jobs", [None, 1, 2, 5, -1])
def test_threads_give_the_serial_result(n_jobs):
    scorer = SubsetScorer(*load_wine(return_X_y=True))
    n_threads = threading.active_count()
    with open_backend(scorer, n_jobs=n_jobs) as measure:
        for n_masks in (41, 0, 1, 41):
            assert measure(MASKS[:n_masks]) == scorer.measure(MASKS[:n_masks])
    assert threading.active_count() <= n_threads


def test_threads_score_at_the_same_time():
    both = threading.Barrier(2, timeout=120)

    class Meeting:
        path = "compiled"

        def measure(self, masks):
            return [both.wait()]

    with open_backend(Meeting(), n_jobs=2) as measure:
        assert sorted(measure(MASKS[:2])) == [0, 1]


def test_an_error_on_a_thread_is_raised():
    scorer = SubsetScorer(*load_wine(return_X_y=True))
    with open_backend(scorer, n_jobs=2) as measure, pytest.raises(ValueError, match="empty"):
        measure(np.vstack([MASKS, np.zeros(13, bool)]))


def test_processes_get_the_data_once_with_our_settings_and_end(processes_at_once):
    with sklearn.config_context(enable_metadata_routing=True), warnings.catch_warnings():
        warnings.filterwarnings("error", "only this test's")
        with open_backend(make_spy("general"), n_jobs=2) as measure:
            reports = reports_from_two_workers(measure)
    assert len({(report["pid"], report["copy"]) for report in reports}) == 2
    for report in reports:
        assert (report["threads"], report["routing"], report["filter"]) == ({1}, True, "error")
        assert not psutil.pid_exists(report["pid"])


@pytest.mark.slow
def test_a_killed_process_is_replaced(monkeypatch):
    monkeypatch.setattr("deap_tribes.parallel.processes.SECONDS_BEFORE_START", 0)
    with open_backend(make_spy("general"), n_jobs=2) as measure:
        first = {report["pid"] for report in reports_from_two_workers(measure)}
        psutil.Process(min(first)).kill()
        with pytest.warns(RuntimeWarning, match="A worker process ended"):
            reports_from_two_workers(measure, besides=first)


def test_a_short_search_starts_no_process(monkeypatch):
    monkeypatch.setattr("deap_tribes.parallel.processes.SECONDS_BEFORE_START", 3600)
    before = set(psutil.Process().children())
    with open_backend(make_spy("general", seconds=0), n_jobs=2) as measure:
        assert {report["pid"] for report in measure(MASKS)} == {os.getpid()}
        assert set(psutil.Process().children()) <= before


def test_what_cannot_be_pickled_runs_on_one_core(monkeypatch):
    monkeypatch.setattr("deap_tribes.parallel.processes.SECONDS_BEFORE_START", 0)
    spy = make_spy("general", seconds=0)
    spy.lock = threading.Lock()
    with open_backend(spy, n_jobs=2) as measure, pytest.warns(RuntimeWarning, match="pickled"):
        assert [report["mask"] for report in measure(MASKS)] == MASKS.tolist()


def test_a_serial_run_uses_one_thread_and_restores_the_limits():
    before = threadpool_info()
    with open_backend(make_spy("general")) as measure:
        assert measure(MASKS[:1])[0]["threads"] == {1}
    assert threadpool_info() == before


def test_n_jobs_counts_as_in_scikit_learn():
    def workers(n_jobs):
        with open_backend(make_spy("compiled"), n_jobs=n_jobs) as measure:
            return measure.workers

    cores = joblib.cpu_count()
    assert [workers(n) for n in (None, 3, -1, -2, -999)] == [1, 3, cores, max(cores - 1, 1), 1]
    with joblib.parallel_config(n_jobs=3):
        assert workers(None) == 3


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"n_jobs": 1.5}, ValueError, "n_jobs must be"),
        ({"backend": "dask"}, ValueError, "'local' or 'scoop'"),
        ({"backend": "scoop"}, RuntimeError, "python -m scoop -n 4 script.py"),
    ],
)
def test_bad_settings_name_the_fix(settings, error, message):
    with pytest.raises(error, match=message), open_backend(make_spy("compiled"), **settings):
        pass


def test_without_room_for_the_data_it_runs_on_one_core(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    monkeypatch.setattr("deap_tribes.parallel.processes.SECONDS_BEFORE_START", 0)
    spy = make_spy("general", seconds=0)
    with open_backend(spy, n_jobs=2) as measure, pytest.warns(RuntimeWarning, match="TMPDIR"):
        assert {report["pid"] for report in measure(MASKS[:2])} == {os.getpid()}


def test_workers_leave_a_killed_parent_where_getppid_never_changes(start, tmp_path):
    """As on Windows. They take the copy of the data with them."""
    (tmp_path / "temp").mkdir()
    (tmp_path / "sitecustomize.py").write_text("import os\nos.getppid = lambda: 1234\n")
    code = (
        "import time\n"
        "from deap_tribes.parallel.processes import Processes\n"
        "pool = Processes(2)\n"
        "pool.start(pool.store(abs))\n"
        "print(pool.launched.result().result(), flush=True)\n"
        "time.sleep(999)\n"
    )
    environment = [f"PYTHONPATH={tmp_path}", f"TMPDIR={tmp_path / 'temp'}"]
    program = start("env", *environment, sys.executable, "-c", code)
    program.wait_for(lambda: program.stdout, "its workers started")
    assert list((tmp_path / "temp").iterdir())
    program.process.kill()
    program.finish(status=-signal.SIGKILL)
    assert not list((tmp_path / "temp").iterdir())


def test_a_process_wide_setting_lasts_until_its_last_user_is_done():
    events, setting = [], ProcessWide()

    @contextmanager
    def change():
        events.append("set")
        yield
        events.append("restored")

    first, second = ExitStack(), ExitStack()
    first.enter_context(setting.hold(change))
    second.enter_context(setting.hold(change))
    first.close()
    assert events == ["set"]
    second.close()
    assert events == ["set", "restored"]
