"""A test for each patch. test_faults.py and test_cluster.py have ports, deaths and lost hosts."""

import os
import pickle
import signal

import pytest
import zmq

from deap_tribes.parallel.cluster.keys import identify_as_worker
from real_runs import LAUNCHER, PATIENCE, SCRIPTS, stock_scoop, wait_until


@pytest.fixture(scope="module")
def on_stock(probe):
    return probe(stock_scoop(4), "one_task_each", "evenly_slow")


@pytest.fixture(scope="module")
def on_ours(probe):
    return probe([*LAUNCHER, "--scoop", 3], "slow_on_workers_only", "lost_beside_a_busy_search")


def test_the_origin_takes_one_task_at_a_time(on_stock):
    assert on_stock["one_task_each"] == [4] * 6


def test_the_stock_broker_does_not_repeat_tasks_as_slow_as_the_rest(on_stock):
    assert on_stock["evenly_slow"] == [1] * 4


def test_our_broker_repeats_no_healthy_task(on_ours):
    assert on_ours["slow_on_workers_only"] == [1] * 3


def test_a_lost_task_runs_again_while_other_searches_keep_the_origin_busy(on_ours):
    assert on_ours["lost_beside_a_busy_search"] == [list(range(6))]


def test_a_signal_reaches_a_caller_that_waits_for_workers(start, tmp_path):
    (tmp_path / "hold").touch()
    script = tmp_path / "waits.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(SCRIPTS)!r})\n"
        "import toy\n"
        "if __name__ == '__main__':\n"
        "    try:\n"
        "        toy.main()\n"
        "    except KeyboardInterrupt:\n"
        "        print('[\"caught\"]')\n"
    )
    program = start(*LAUNCHER, "--scoop", 2, script)
    program.wait_for(lambda: list(tmp_path.glob("held-*")), "a worker hung")
    [origin] = program.processes("origin")
    # Once it has nothing left to do, the origin is in the controller's poll.
    wait_until(lambda: origin.cpu_percent(0.3) == 0, "the origin to idle")
    os.kill(origin.pid, signal.SIGINT)
    assert program.result() == ["caught"]


def test_a_worker_that_fails_does_not_end_the_pool(start, tmp_path):
    script = tmp_path / "bomb.py"
    script.write_text(
        "import os, time\n"
        "from scoop import futures\n"
        "import scoop\n"
        "def load():\n"
        "    if not scoop.IS_ORIGIN:\n"
        "        open('failed', 'w').close()\n"
        "        raise OSError('cannot read the task')\n"
        "class Bomb:\n"
        "    def __reduce__(self):\n"
        "        return load, ()\n"
        "if __name__ == '__main__':\n"
        "    from deap_tribes import scoopMap\n"
        "    while not os.path.exists('failed'):\n"
        "        [future.result() for future in [futures.submit(bool, Bomb()) for _ in 'abc']]\n"
        "    print(scoopMap(abs, [-1, -2, -3]))\n"
    )
    program = start(*LAUNCHER, "--scoop", 2, script)
    assert program.result() == [1, 2, 3]
    assert "cannot read the task" in program.stderr


def test_a_scripts_loggers_work_on_the_workers(start, tmp_path):
    script = tmp_path / "logs.py"
    script.write_text(
        "import logging, os, time\n"
        "from deap_tribes import scoopMap\n"
        "plain, filed = logging.getLogger('plain'), logging.getLogger('filed')\n"
        "filed.addHandler(logging.FileHandler(f'{os.getpid()}.log', 'w'))\n"
        "def note(_):\n"
        "    plain.error('to the terminal'), filed.error('to the file'), time.sleep(0.05)\n"
        "    return os.getpid()\n"
        "if __name__ == '__main__':\n"
        "    pids = []\n"
        "    while len(set(pids)) < 2:\n"
        "        pids += scoopMap(note, range(4))\n"
        "    print(pids)\n"
    )
    program = start(*LAUNCHER, "--scoop", 2, script)
    pids = program.result()
    assert program.stderr.count("to the terminal") == len(pids)
    for pid in set(pids):
        assert (tmp_path / f"{pid}.log").read_text().count("to the file") == pids.count(pid)


@pytest.fixture
def connect(broker):
    """Speak SCOOP's protocol to a real broker, as the worker of that name."""
    context = zmq.Context()

    def connect(name):
        socket = context.socket(zmq.DEALER)
        socket.identity, socket.rcvtimeo = name, PATIENCE * 1000
        identify_as_worker(socket, broker.keys)
        socket.connect(f"tcp://127.0.0.1:{broker.ports[0]}")
        return socket

    yield connect
    context.destroy(linger=0)


def test_the_broker_holds_a_task_lost_only_when_its_worker_left_or_moved_on(connect):
    from scoop.broker.brokerzmq import REQUEST, STATUS_GIVEN, STATUS_NONE, STATUS_REQ, TASK

    origin, leaves, moves_on = connect(b"origin"), connect(b"leaves"), connect(b"moves on")

    def status(worker):
        origin.send_multipart([STATUS_REQ, pickle.dumps(worker)])
        return origin.recv_multipart()[-1]

    for name, worker in (("leaves", leaves), ("moves on", moves_on)):
        origin.send_multipart([TASK, pickle.dumps(name), b"task"])
        worker.send(REQUEST)
        assert worker.recv_multipart() == [TASK, b"task"]
    assert status("leaves") == status("moves on") == STATUS_GIVEN
    leaves.close(linger=0)
    wait_until(lambda: status("leaves") == STATUS_NONE, "the broker to notice")
    assert status("moves on") == STATUS_GIVEN
    moves_on.send(REQUEST)
    wait_until(lambda: status("moves on") == STATUS_NONE, "the broker to forget")
