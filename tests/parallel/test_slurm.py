"""Reading an allocation. test_slurm_jobs.py has the runs on a real SLURM."""

import os

import pytest

from deap_tribes.cli import main
from deap_tribes.parallel.cluster import slurm


@pytest.fixture(autouse=True)
def outside_any_job(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("SLURM")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.mark.parametrize(
    ("text", "counts"),
    [("8", [8]), ("2(x3),4", [2, 2, 2, 4]), ("72(x2),36,1(x10)", [72, 72, 36] + [1] * 10)],
)
def test_counts_are_expanded(text, counts):
    assert slurm.expand_counts(text) == counts


@pytest.mark.parametrize("text", ["", "0", "2(x0)", "2x3", "4,", "-1"])
def test_counts_that_slurm_would_not_write_are_refused(text):
    with pytest.raises(ValueError, match="Cannot read SLURM_JOB_CPUS_PER_NODE"):
        slurm.expand_counts(text)


def test_outside_an_allocation_the_command_says_so(table, capsys):
    assert main(["select", str(table), "--target", "$HOME; touch hit", "--slurm"]) == 2
    assert "--slurm works only inside a SLURM allocation" in capsys.readouterr().err


def test_a_job_without_slurms_commands_is_told_so(monkeypatch):
    for name, value in {"ID": "7", "NODELIST": "n[1-2]", "CPUS_PER_NODE": "4(x2)"}.items():
        monkeypatch.setenv(f"SLURM_JOB_{name}", value)
    with pytest.raises(ValueError, match="needs SLURM's commands on the PATH"):
        slurm.read_allocation()


def test_srun_sees_only_those_of_slurms_variables_that_lead_to_the_job():
    kept = ["LD_LIBRARY_PATH", "SLURM_JOB_ID", "SLURM_CONF", "_SLURM_SPANK_OPTION_site_scratch"]
    dropped = ["SLURM_MEM_PER_CPU", "SLURMD_DEBUG", "SRUN_INPUT", "SLURM_OPTION_OF_A_LATER_RELEASE"]
    assert slurm.step_environment(dict.fromkeys(kept + dropped, "")) == dict.fromkeys(kept, "")
