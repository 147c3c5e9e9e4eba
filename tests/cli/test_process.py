"""The command as a real process: pipes, signals and a terminal."""

import json
import os
import signal
import struct
import subprocess
import sys
import time
from contextlib import redirect_stderr, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from deap_tribes.cli import run

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

COMMAND = [sys.executable, "-m", "deap_tribes"]
SELECT = [*COMMAND, "select", "-", "--target", "outcome", "--max-features", "2"]


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "select", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "deap_tribes.cli" in loaded
    assert not loaded & {"sklearn", "pandas", "numba"}
    assert "examples:" in done.stdout


def test_a_closed_pipe_is_quiet_and_accents_need_no_locale(patients):
    table = patients.rename(columns={"dose": "größe"}).to_csv(index=False).encode()
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*SELECT, "--no-validate", "--max-evals", "5"],
        input=table,
        stdout=writing,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    os.close(writing)
    assert done.returncode == 0
    assert b"Error" not in done.stderr and b"error" not in done.stderr


@pytest.mark.slow
def test_standard_input_reaches_scoop(patients, select):
    options = ["--json", "--validation-folds", "2"]
    done = subprocess.run(
        [*SELECT, *options, "--scoop", "2"],
        input=patients.to_csv(index=False),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout == select(patients, *options, "--max-features", "2").out
    assert done.stderr.count("Read 120 rows") == 1


def test_progress_shows_on_a_terminal_and_stays_out_of_the_result(patients, select):
    termios, fcntl = pytest.importorskip("termios"), pytest.importorskip("fcntl")
    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    with open(terminal, "w", encoding="utf-8") as stream, redirect_stderr(stream):
        done = select(patients, "--json", "--max-features", "2", "--validation-folds", "2")
    shown = b""
    with open(screen, "rb", buffering=0) as stream, suppress(OSError):  # how Linux ends a terminal
        while chunk := stream.read(1000):
            shown += chunk
    assert done.result["selected"] == ["dose", "ward"]
    assert b"searching" in shown and b"testing on unseen rows" in shown and b"left" in shown


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_prints_the_best_so_far(number, tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 200))).add_prefix("x")
    table.assign(outcome=table.x0 > 0).to_csv(tmp_path / "wide.csv", index=False)
    options = "--target outcome --max-evals 100000000 --checkpoint run.ckpt --json --out results"
    with subprocess.Popen(
        [*COMMAND, "select", "wide.csv", *options.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            while not (tmp_path / "run.ckpt").exists():
                assert process.poll() is None
                time.sleep(0.05)
            process.send_signal(number)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    result = json.loads(out)
    assert process.returncode == 130
    assert result["selected"] and result["stop_reason"] == "interrupted"
    assert err.splitlines()[-1] == "Interrupted. Run the same command again to go on."
    assert list((tmp_path / "results").iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_an_interrupted_validation_leaves_the_finished_search(patients, select, monkeypatch):
    def press_ctrl_c(*_, **__):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(run, "validate_selection", press_ctrl_c)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    stopped = select(patients, "--max-features", "2", "--out", "results")
    assert stopped.status == 130
    assert stopped.out.startswith("Chose 2 of 5 columns")
    assert json.loads(Path("results/result.json").read_text())["complete"] is False
