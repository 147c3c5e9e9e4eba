"""Jobs on a real SLURM whose nodes have no ssh."""

import json
import os
import re
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from deap_tribes.checkpoint.archive import read_archive
from real_hosts import HEAD
from real_runs import COMMAND, LAUNCHER, SCRIPTS, wait_until
from real_slurm import ADDRESSES, Job, Slurm, why_impossible

EXAMPLE = Path(__file__).parents[2] / "examples" / "slurm_job.sh"
TOY = SCRIPTS / "toy.py"
ON_TWO_NODES = ["--nodelist=node08,node09", "--nodes=2", "--ntasks=2"]

pytestmark = pytest.mark.slurm


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if reason := why_impossible():
        required = os.environ.get("DEAP_TRIBES_REQUIRE_HOSTS") == "1"
        (pytest.fail if required else pytest.skip)(f"the test on SLURM {reason}")
    with ExitStack() as cleanup:
        yield Slurm(tmp_path_factory.mktemp("slurm"), cleanup)


@pytest.fixture
def slurm(cluster):
    yield cluster
    cluster.run("scancel", "--user=root")


def launcher(*words):
    return shlex.join(map(str, [*LAUNCHER, "--slurm", *words]))


def test_every_cpu_of_the_job_works_in_its_environment(slurm, tmp_path, serial_toy):
    (tmp_path / "pause").touch()
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\n[ "$MODULE" = loaded ] && exec {sys.executable} "$@"\n')
    python.chmod(0o755)
    # The job's settings for steps of its own must not reach ours.
    script = (
        "export MODULE=loaded SLURM_LABELIO=1 SLURM_UNBUFFEREDIO=1 SLURM_STDINMODE=none; "
        f"srun --ntasks=3 /bin/sleep 999 & exec {launcher('--remote-python', python, TOY)}"
    )
    job = slurm.submit(tmp_path, "--nodes=3", "--exclusive", "--export=NONE", f"--wrap={script}")
    job.wait_for((tmp_path / "paused").exists, "the pause")
    listening = [socket for node in slurm.nodes.values() for socket in node.listening('"python')]
    assert [socket.partition(":")[0] for socket in listening] == [ADDRESSES["node08"]] * 2
    # A site that confines a step to its CPUs would otherwise crowd a node's workers onto one.
    steps = slurm.run("scontrol", "--oneliner", "show", "step").splitlines()
    ours = [step for step in steps if "Name=deap-tribes" in step]
    assert sorted(re.search(r" CPUs=(\d+)", step)[1] for step in ours) == ["2", "2", "3"]

    (tmp_path / "pause").unlink()
    assert json.loads(job.finish().stdout) == serial_toy
    assert "started 7 workers on 3 hosts: node08 (2), node09 (2), wide (3)" in job.stderr
    networks = {int(path.name.split("-")[1]) for path in tmp_path.glob("ran-*")}
    assert networks == {node.id for node in slurm.nodes.values()}
    assert "Warning: host" not in job.stderr and "srun:" not in job.stderr.partition("ran tasks")[0]


def test_a_job_from_within_another_starts_and_its_workers_see_every_variable(slurm, tmp_path):
    # Every worker imports the script, and would not start without the variable.
    (tmp_path / "script.py").write_text("import os; assert os.environ['SLURM_DEBUG'] == '1'")
    inner = f"SLURM_DEBUG=1 SRUN_INPUT=none SRUN_OUTPUT=lost {launcher('script.py')}"
    submit = ["sbatch", "--parsable", "--error=job-%j.err", "--nodes=2", "--mem-per-cpu=200"]
    # The outer job has another kind of memory limit, GPUs and a second component.
    outer = slurm.submit(
        tmp_path,
        f"--wrap={shlex.join([*submit, f'--wrap={inner}'])}",
        *["--mem=500", "--gpus=1", ":", "--ntasks=1"],
    )
    job = Job(slurm, tmp_path, outer.wait_for(lambda: outer.stdout.strip(), "its job")).finish()
    assert "started 2 workers on 2 hosts" in job.stderr and "Warning" not in job.stderr


def test_a_heterogeneous_job_works_on_every_component(slurm, tmp_path, serial_toy):
    components = ["--nodelist=node08", ":", "--nodelist=node09,wide", "--nodes=2", "--gpus=2"]
    job = slurm.submit(tmp_path, f"--wrap=exec {launcher(TOY)}", *components)
    wait_until(lambda: not slurm.run("squeue", "--noheader"), "its end", every=0.2)
    assert json.loads(job.stdout) == serial_toy
    assert "started 3 workers on 3 hosts: node08 (1), node09 (1), wide (1)" in job.stderr


def test_cpus_per_task_in_a_shell_on_the_login_node(slurm, start, tmp_path, serial_toy):
    salloc = ["salloc", "--nodelist=wide", "--ntasks=1", "--cpus-per-task=2"]
    (tmp_path / "pause").touch()
    program = start(*slurm.command(*salloc, *LAUNCHER, "--slurm", TOY, folder=tmp_path))
    program.wait_for((tmp_path / "paused").exists, "the pause")
    assert any(socket.startswith(f"{HEAD}:") for socket in slurm.login.listening('"python'))
    (tmp_path / "pause").unlink()
    assert program.result() == serial_toy
    assert "started 3 workers on 2 hosts: login (1), wide (2)" in program.stderr


def test_the_example_resumes_after_scancel_and_a_requeue(slurm, start, tmp_path, table):
    arguments = [table, "--target", "$HOME; touch hit", "--max-evals", 2000, "--json"]
    arguments += ["--validation-folds", 3]
    serial = start(*COMMAND, "select", *arguments).result()

    def submit_and_freeze_at(checkpoint):
        """So the run cannot finish first. SLURM wakes it just before its SIGTERM."""
        job = slurm.submit(tmp_path, *ON_TWO_NODES, EXAMPLE, *arguments)
        [origin] = job.wait_for(lambda: slurm.nodes["node08"].python_processes(["origin"]), "it")
        wait_until(lambda: (tmp_path / checkpoint).exists() or not origin.is_running(), checkpoint)
        origin.suspend()
        return job

    cancelled = submit_and_freeze_at("run.ckpt")
    slurm.run("scancel", cancelled.number)
    assert json.loads(cancelled.finish("CANCELLED").stdout)["selected"]
    assert "Run the same command again" in cancelled.stderr

    job = submit_and_freeze_at("run.fold1.ckpt")
    slurm.run("scontrol", "requeue", job.number)
    job.wait_for(lambda: job.state == "PENDING", "the requeue")
    assert "Run the same command again" in job.stderr
    slurm.run("scontrol", "update", f"JobId={job.number}", "StartTime=now")
    job.finish()

    assert json.loads((tmp_path / "result" / "result.json").read_text()) == serial
    assert job.stderr.count("SCOOP started 2 workers on 2 hosts") == 2
    for word in ("Traceback", "watchdog"):
        assert word not in cancelled.stderr + job.stderr
    assert not (tmp_path / "hit").exists()


def test_the_time_limit_saves_the_checkpoint(slurm, tmp_path, serial_toy):
    (tmp_path / "pause").touch()
    job = slurm.submit(tmp_path, *ON_TWO_NODES, "--time=10", f"--wrap=exec {launcher(TOY)}")
    job.wait_for((tmp_path / "paused").exists, "the pause")
    (tmp_path / "toy.ckpt").unlink()  # so only the save on the way out can be there afterwards
    slurm.run("scontrol", "update", f"JobId={job.number}", "EndTime=now+2")
    job.finish("TIMEOUT")
    assert read_archive(tmp_path / "toy.ckpt")

    (tmp_path / "pause").unlink()
    job = slurm.submit(tmp_path, *ON_TWO_NODES, f"--wrap=exec {launcher(TOY)}")
    assert json.loads(job.finish().stdout) == serial_toy


def test_workers_leave_a_job_that_goes_on_after_kill_9(slurm, tmp_path):
    (tmp_path / "stall").touch()
    job = slurm.submit(tmp_path, *ON_TWO_NODES, f"--wrap={launcher(TOY)}; sleep 999")
    job.wait_for(lambda: len(list(tmp_path.glob("ran-*"))) == 2, "every worker hung")
    [origin] = slurm.nodes["node08"].python_processes(roles=["origin"])
    origin.parent().kill()
    job.wait_for(lambda: not slurm.our_processes(), "the workers to leave")
    assert job.state == "RUNNING"


def test_mistakes_in_a_job_are_explained(slurm, tmp_path, serial_toy):
    script = f"srun {launcher(TOY)}; {launcher('--remote-python', '/no/python', TOY)}"
    job = slurm.submit(tmp_path, *ON_TWO_NODES, f"--wrap={script}").finish("FAILED")
    assert job.stderr.count("only the first goes on. Leave srun out") == 1
    assert json.loads(job.stdout) == serial_toy
    [warning] = [line for line in job.stderr.splitlines() if "node09 did not start" in line]
    assert "No such file or directory" in warning
    assert "--remote-python" in warning


def test_a_lost_node_costs_only_time(slurm, tmp_path, serial_toy):
    (tmp_path / f"hold-{slurm.nodes['wide'].id}").touch()
    script = f"exec {launcher('--host-timeout', 6, TOY)}"
    job = slurm.submit(tmp_path, "--nodes=3", "--no-kill", f"--wrap={script}")
    job.wait_for(lambda: list(tmp_path.glob("held-*")), "a worker hung")
    slurm.plug("wide", "down")
    try:
        # SLURM would notice by itself after five minutes.
        slurm.run("scontrol", "update", "NodeName=wide", "State=DOWN", "Reason=unplugged")
        job.wait_for(lambda: job.stdout, "its result")
        assert json.loads(job.stdout) == serial_toy
        wait_until(lambda: not slurm.our_processes(), "the workers to leave")
    finally:
        slurm.plug("wide", "up")
        slurm.run("scontrol", "update", "NodeName=wide", "State=RESUME")
    job.finish()
