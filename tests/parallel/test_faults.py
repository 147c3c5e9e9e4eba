"""What goes wrong on one machine. test_cluster.py has the faults of hosts."""

import json
import os
import signal

import psutil
import pytest

from real_runs import LAUNCHER, SCRIPTS

TOY = SCRIPTS / "toy.py"
SAVING = ["--checkpoint", "run.ckpt"]


@pytest.fixture
def resume(select_here, tmp_path):
    return lambda: select_here("--checkpoint", tmp_path / "run.ckpt")


def start_paused(start, folder, *options):
    (folder / "pause").touch()
    program = start(*LAUNCHER, *options, TOY)
    program.wait_for((folder / "paused").exists, "the pause")
    assert program.listening_addresses() == ["127.0.0.1"] * 2  # only the broker's, on loopback
    return program


def start_saving(start, folder, *command):
    program = start(*command, *SAVING)
    program.wait_for((folder / "run.ckpt").exists, "the first checkpoint")
    return program


def test_a_worker_killed_in_mid_task(start, tmp_path, serial_toy):
    program = start_paused(start, tmp_path, "--scoop", 3)
    (tmp_path / "pause").rename(tmp_path / "hold")
    [held] = program.wait_for(lambda: list(tmp_path.glob("held-*")), "a worker hung")
    os.kill(int(held.name.removeprefix("held-")), signal.SIGKILL)
    assert program.result() == serial_toy
    assert "ended (signal 9)" in program.stderr


@pytest.mark.parametrize("n_killed", [1, 2], ids=["one", "all"])
def test_workers_killed_while_idle(start, tmp_path, serial_toy, n_killed):
    program = start_paused(start, tmp_path, "--scoop", 3)
    for worker in program.processes("worker")[:n_killed]:
        worker.kill()
    program.wait_for(lambda: program.stderr.count("signal 9") == n_killed, "the report")
    (tmp_path / "pause").unlink()
    assert program.result() == serial_toy


@pytest.mark.slow
def test_a_frozen_worker_is_left_behind(start, tmp_path, serial_toy):
    program = start_paused(start, tmp_path, "--scoop", 2, "--host-timeout", 3)
    program.processes("worker")[0].suspend()
    (tmp_path / "pause").unlink()
    assert program.result() == serial_toy


@pytest.mark.slow
def test_every_task_stalls(start, tmp_path, serial_toy):
    program = start_paused(start, tmp_path, "--scoop", 2, "--watchdog", 3)
    (tmp_path / "pause").rename(tmp_path / "stall")
    program.finish(status=1)
    assert "The watchdog ended the run: no task finished in 3 s" in program.stderr
    assert program.stdout == ""

    assert (tmp_path / "toy.ckpt").exists()
    (tmp_path / "stall").unlink()
    assert start(*LAUNCHER, "--scoop", 2, TOY).result() == serial_toy


def test_the_fitness_function_raises_on_a_worker(start, tmp_path):
    (tmp_path / "fail").touch()
    program = start(*LAUNCHER, "--scoop", 3, TOY).finish(status=1)
    on_worker, _, here = program.stderr.partition("direct cause")
    assert "in misbehave" in on_worker
    assert "LookupError: no such gene" in here
    assert program.stdout == ""


@pytest.mark.slow
@pytest.mark.parametrize("role", ["broker", "origin"])
def test_the_command_resumes_after_the_death_of(
    role, start, tmp_path, select, serial_select, resume
):
    program = start_saving(start, tmp_path, *select, "--scoop", 2)
    program.processes(role)[0].kill()
    program.finish(status=1)
    assert "died (signal 9)" in program.stderr
    assert program.stdout == ""
    assert resume() == serial_select


@pytest.mark.slow
def test_kill_9_of_the_command(start, tmp_path, select, serial_select):
    program = start_saving(start, tmp_path, *select, "--scoop", 2)
    assert program.listening_addresses() == ["127.0.0.1"] * 2
    program.process.kill()
    program.finish(status=-signal.SIGKILL)
    assert start(*select, *SAVING, "--scoop", 2).result() == serial_select


def test_kill_9_ends_busy_workers_too(start, tmp_path):
    (tmp_path / "stall").touch()
    program = start(*LAUNCHER, "--scoop", 3, TOY)
    program.wait_for(lambda: len(list(tmp_path.glob("ran-*"))) == 3, "every worker hung")
    program.process.kill()
    assert program.finish(status=-signal.SIGKILL).processes() == []


@pytest.mark.slow
def test_kill_9_ends_local_worker_processes_which_open_no_port(start, select):
    program = start(*select, "--model", "forest", "--jobs", 2)

    def workers_are_scoring():
        workers = [p for p in program.processes() if "--process-name" in p.cmdline()]
        return len(workers) == 2 and all(worker.num_threads() > 1 for worker in workers)

    program.wait_for(workers_are_scoring, "its workers started")
    assert program.listening_addresses() == []
    program.process.kill()
    assert program.finish(status=-signal.SIGKILL).processes() == []


@pytest.mark.slow
@pytest.mark.parametrize("sender", ["terminal", "kill", "batch system"])
def test_an_interrupt_saves_and_prints_the_best(
    sender, start, tmp_path, select, serial_select, resume
):
    program = start_saving(start, tmp_path, *select, "--scoop", 2)
    if sender == "terminal":
        os.killpg(program.process.pid, signal.SIGINT)
    elif sender == "kill":
        program.process.terminate()
    else:
        for process in program.processes():
            process.terminate()
    so_far = json.loads(program.finish(status=130).stdout)
    assert so_far["selected"]
    assert so_far["n_evals"] < serial_select["n_evals"]
    assert "Traceback" not in program.stderr
    assert resume() == serial_select


@pytest.mark.slow
def test_the_disk_is_full_when_saving(start, tmp_path, select, serial_select, resume):
    program = start_saving(start, tmp_path, *select, "--scoop", 2)
    [origin] = program.processes("origin")
    room = (tmp_path / "run.ckpt").stat().st_size // 2
    origin.rlimit(psutil.RLIMIT_FSIZE, (room, room))
    program.finish(status=1)
    assert "could not save the checkpoint" in program.stderr
    assert "Traceback" not in program.stderr
    assert resume() == serial_select
