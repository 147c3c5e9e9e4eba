"""The steps of docs/guide-cluster.md. test_cluster.py and test_slurm_jobs.py have real hosts."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from deap_tribes.parallel.cluster.hosts import Host, read_hosts
from real_runs import COMMAND

GUIDE = (Path(__file__).parents[2] / "docs" / "guide-cluster.md").read_text("utf-8")


def block_with(text):
    blocks = re.findall(r"^```\w+\n(.*?)^```", GUIDE, re.M | re.S)
    [block] = [block for block in blocks if text in block]
    return block


def arguments_of(text):
    return shlex.split(block_with(text), comments=True)[1:]


def test_the_host_file(tmp_path):
    (tmp_path / "hosts.txt").write_text(block_with("localhost"))
    hosts = [Host("localhost", 4), Host("me@node1", 12), Host("node2", None)]
    assert read_hosts(tmp_path / "hosts.txt") == hosts


@pytest.mark.slow
def test_the_rehearsal(start):
    start(sys.executable, "-c", block_with("to_csv")).finish()
    quickly = ["--max-evals", 4, "--cv", 2, "--no-validate"]
    program = start(*COMMAND, *arguments_of("forest --scoop"), *quickly).finish()
    assert "started 2 workers" in program.stderr


@pytest.mark.slow
def test_the_script_gives_the_same_on_scoop_and_on_dask(start, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    script = tmp_path / "search.py"
    script.write_text(block_with("__main__"))
    on_scoop = start(sys.executable, *arguments_of("search.py")).finish()
    assert "started 2 workers" in on_scoop.stderr

    script.write_text(block_with("__main__").replace('backend="scoop"', ""))
    names = runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out == on_scoop.stdout
    del names["selector"].support_
    with distributed.LocalCluster(
        n_workers=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        exec(block_with("dask").replace("scheduler:8786", cluster.scheduler_address), names)
    assert f"{names['selector'].support_}\n" == on_scoop.stdout
