"""Real programs for the tests to start, watch and harm, with every descendant accounted for."""

import json
import os
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

SCRIPTS = Path(__file__).parent / "parallel" / "scripts"
COMMAND = [sys.executable, "-m", "deap_tribes"]
LAUNCHER = [sys.executable, "-m", "deap_tribes.parallel"]
# Reached only when a test is about to fail, so it can be generous to a busy machine.
PATIENCE = 240


def wait_until(condition, what, every=0.02):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(every)
    return found


@cache
def can_unshare():
    probe = ["unshare", "--net", "--mount", "ip", "link", "set", "lo", "up"]
    try:
        return subprocess.run(probe, capture_output=True).returncode == 0
    except OSError:
        return False


def stock_scoop(workers):
    """`python -m scoop`. It listens on every interface, so give it none but loopback if we may."""
    command = [sys.executable, "-m", "scoop", "--quiet", "--hosts", "127.0.0.1", "-n", workers]
    alone = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    return [*alone, *command] if can_unshare() else command


class Program:
    """A running command. Its descendants are known by a mark in their environment."""

    def __init__(self, command, folder, stdin=subprocess.DEVNULL):
        self.mark = uuid.uuid4().hex
        self._out, self._err = folder / f"{self.mark}.out", folder / f"{self.mark}.err"
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [str(word) for word in command],
                cwd=folder,
                env=os.environ | {"DEAP_TRIBES_TEST_MARK": self.mark},
                stdin=stdin,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def processes(self, role=None):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                ours = process.environ().get("DEAP_TRIBES_TEST_MARK") == self.mark
                if ours and (role is None or process.cmdline()[-1:] == [role]):
                    found.append(process)
        return found

    def listening_addresses(self):
        return [
            connection.laddr.ip.removeprefix("::ffff:")
            for process in self.processes()
            for connection in process.net_connections("inet")
            if not connection.raddr
        ]

    def wait_for(self, condition, what):
        def reached():
            ended = self.process.poll() is not None
            found = condition()
            assert found or not ended, f"it ended before {what}:\n{self.stdout}\n{self.stderr}"
            return found

        return wait_until(reached, what)

    def finish(self, status=0):
        """Check the exit status, and that no process stays behind."""
        assert self.process.wait(PATIENCE) == status, self.stdout + self.stderr
        wait_until(lambda: not self.processes(), "its processes to leave")
        return self

    def result(self):
        """The JSON that must be all of its standard output."""
        self.finish()
        assert self.stdout.startswith(("{", "[")), self.stdout + self.stderr
        return json.loads(self.stdout)

    def kill_all(self):
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()
        self.process.kill()
        self.process.wait()
