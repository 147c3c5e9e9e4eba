import shutil
import signal
import socket
import time

import pytest

from deap_tribes.parallel.cluster.launch import SECONDS_OF_ECHO, launch
from deap_tribes.parallel.cluster.options import ClusterOptions
from real_runs import LAUNCHER, SCRIPTS

pytestmark = pytest.mark.usefixtures("start")  # which skips where processes cannot be inspected


def write_script(folder, body):
    script = folder / "my script.py"
    script.write_text(f"import os, sys, time\nif __name__ == '__main__':\n    {body}\n")
    return script


def test_the_entry_gets_its_payload_and_only_its_output_comes_back(tmp_path, monkeypatch, capfd):
    (tmp_path / "entry.py").write_text(
        "print('noise from every worker')\n"
        "def main(payload, out):\n"
        "    print('noise from the origin')\n"
        "    out.write(payload['text'])\n"
        "    return 7\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    # A file in the working directory must not stand in for a module.
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "uuid.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path / "data")
    text = "größe $HOME\n" * 50_000
    before = signal.getsignal(signal.SIGINT)
    from entry import main

    capfd.readouterr()
    launched = launch(main, {"text": text}, ClusterOptions(scoop=2))
    assert launched == (7, text)
    out, err = capfd.readouterr()
    assert out == ""
    assert f"SCOOP started 2 workers on 1 host: {socket.gethostname()} (2)" in err
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("body", "status"),
    [("sys.exit(3)", 3), ("sys.exit()", 0), ("sys.exit('no')", 1), ("os._exit(0)", 1)],
)
def test_the_status_is_the_scripts(start, tmp_path, body, status):
    program = start(*LAUNCHER, "--scoop", 1, write_script(tmp_path, body))
    assert program.finish(status).stdout == ""


def test_a_script_gets_its_arguments_and_ends_as_python_would_end_it(start, tmp_path):
    body = "import atexit, json; atexit.register(print, json.dumps(sys.argv[1:]))"
    program = start(*LAUNCHER, "--scoop", 2, write_script(tmp_path, body), "--p", "$HOME")
    assert program.result() == ["--p", "$HOME"]


def test_the_watchdog_spares_slow_work_outside_the_tasks(start, tmp_path):
    script = write_script(tmp_path, "time.sleep(3); print([])")
    assert start(*LAUNCHER, "--scoop", 2, "--watchdog", 2, script).result() == []


def test_a_second_interrupt_does_not_wait(start, tmp_path):
    body = (
        "import signal; signal.signal(signal.SIGINT, lambda *_: os.write(1, b'ignored')); "
        "os.write(1, b'started'); time.sleep(999)"
    )
    program = start(*LAUNCHER, "--scoop", 2, write_script(tmp_path, body))
    program.wait_for(lambda: "started" in program.stdout, "the script started")
    program.process.send_signal(signal.SIGINT)
    program.wait_for(lambda: "ignored" in program.stdout, "the first interrupt")
    time.sleep(SECONDS_OF_ECHO + 0.1)
    program.process.send_signal(signal.SIGINT)
    assert program.finish(status=130).processes() == []


def test_a_script_without_a_main_guard_is_told_so(start, tmp_path):
    script = tmp_path / "bare.py"
    script.write_text("from deap_tribes import scoopMap\nprint(scoopMap(abs, [-1]))\n")
    program = start(*LAUNCHER, "--scoop", 2, script)
    assert program.result() == [1]
    assert "Put the search under `if __name__ == '__main__':`" in program.stderr


@pytest.mark.skipif(not shutil.which("ssh"), reason="needs ssh")
def test_a_host_that_ssh_cannot_reach_is_named(start, tmp_path):
    (tmp_path / "hosts").write_text("faraway 2\n")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        ssh = f"ssh -F /dev/null -o HostName=127.0.0.1 -p {closed.getsockname()[1]}"
        program = start(*LAUNCHER, "--hosts", "hosts", "--ssh-command", ssh, SCRIPTS / "toy.py")
        assert "host faraway did not start: ssh failed" in program.finish(status=1).stderr


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--hosts", "missing"], 2, "Cannot read the host file missing"),
        (["--scoop", 2, "--broker-address", "127.0.0.1"], 2, "goes with --hosts"),
        (["--hosts", "hosts", "--broker-address", "0.0.0.0"], 2, "not an IP address of this"),
        (["--hosts", "hosts", "--ssh-command", "./no-ssh"], 1, "Cannot run ./no-ssh"),
    ],
)
def test_bad_input_is_explained(start, tmp_path, options, status, message):
    (tmp_path / "hosts").write_text("faraway 2\n")
    assert message in start(*LAUNCHER, *options, SCRIPTS / "toy.py").finish(status).stderr
