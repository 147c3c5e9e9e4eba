import sys

import pytest

from deap_tribes.parallel.cluster import launch
from deap_tribes.parallel.remote import MAX_SHARED
from real_runs import LAUNCHER, stock_scoop

PROBES = ["order", "sent_once", "changed_and_withdrawn", "errors", "random_state_kept"]


@pytest.fixture(scope="module", params=["stock", "ours"])
def seen(request, probe):
    return probe(stock_scoop(3) if request.param == "stock" else [*LAUNCHER, "--scoop", 3], *PROBES)


def test_it_gives_what_map_gives(seen):
    assert seen["order"] == [[n * n for n in range(50)], [0, -1, -2], [1, 2, 4, 8], [], True]


def test_equal_data_reaches_each_worker_once(seen):
    assert seen["sent_once"]["results"] == [list(range(100, 112))] * 4
    loads = seen["sent_once"]["loads"]
    assert len(loads) == len(set(loads)) > 0


def test_a_changed_function_is_sent_anew_and_old_ones_are_freed(seen):
    probe = seen["changed_and_withdrawn"]
    assert probe["results"] == [list(range(n, n + 6)) for n in (1, 2, 3, 4, 5, 1)]
    assert probe["held"] == MAX_SHARED


def test_an_error_comes_back_with_its_traceback(seen):
    kind, _, cause = seen["errors"]["divide"]
    assert kind == "ZeroDivisionError"
    assert "in go_wrong" in cause
    assert seen["errors"]["afterwards"] == [1, 2]


def test_what_cannot_travel_is_an_error_and_not_the_end_of_the_run(seen):
    errors = seen["errors"]
    assert errors["stubborn"][0] == "RunError"
    assert "Stubborn: cannot travel" in errors["stubborn"][1]
    assert errors["lock"][0] == "TypeError"
    assert errors["exit"][:2] == ["SystemExit", "3"]


def test_a_function_that_workers_lack_is_explained(seen):
    assert "define it at the top level of the script" in seen["errors"]["unknown"]


def test_tasks_on_the_origin_leave_its_random_numbers_alone(seen):
    assert seen["random_state_kept"]


def test_a_worker_that_missed_the_data_gets_it_again(probe):
    seen = probe([*LAUNCHER, "--scoop", 2], "data_missed")
    assert seen["data_missed"] == [[7, 8, 9]] * 2


def test_outside_scoop_it_runs_serially_with_one_warning(start):
    code = "from deap_tribes import scoopMap as m; print([m(abs, [-1]), m(max, [1], [2])])"
    program = start(sys.executable, "-W", "always", "-c", code)
    assert program.result() == [[1], [2]]
    assert program.stderr.count("SCOOP is not running") == 1
    assert "python -m scoop" in program.stderr


def test_importing_it_loads_nothing_heavy(start):
    code = f"import {launch.__name__}, json, sys; print(json.dumps(list(sys.modules)))"
    loaded = start(sys.executable, "-c", code).result()
    assert not {"sklearn", "numba", "pandas", "zmq"} & set(loaded)
