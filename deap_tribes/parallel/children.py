"""The processes of a SCOOP run, and the lines of JSON by which they talk with the launcher.

Settings go down a child's standard input, so no shell ever sees them. That pipe also closes when
the launcher dies, however it dies, and the child then leaves.
"""

import json
import os
import signal
import subprocess
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from .portable import ONE_THREAD

# Sets events apart from whatever else a child, ssh or a login script prints.
MARK = "@deap_tribes "

# Unlike `python -m`, this keeps the working directory's files from shadowing modules.
_START = (
    "import sys; sys.path = [path for path in sys.path if path]; "
    "from deap_tribes.parallel.roles import main; main()"
)


def role_command(python: str, role: str) -> list[str]:
    """The command that runs the function named `role` in `roles`."""
    return [python, "-c", _START, role]


def environment(path: list[str]) -> dict[str, str]:
    return os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(path)}


def emit(pipe: int, event: str, **details: Any) -> None:
    """In a child: tell the launcher. With nobody to listen, the child is about to leave anyway."""
    line = f"{MARK}{json.dumps({'event': event, **details})}\n".encode()
    with suppress(OSError):
        while line:
            line = line[os.write(pipe, line) :]


class Child:
    """A process whose events, other output (``"text"``) and end (``"exit"``) arrive in a queue."""

    def __init__(
        self,
        command: list[str],
        events: SimpleQueue,
        *,
        env: dict[str, str] | None = None,
        stderr: int | None = subprocess.STDOUT,
        pass_fds: tuple[int, ...] = (),
    ) -> None:
        # In a session of its own, it is spared the terminal's Ctrl-C: the launcher handles that.
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            env=env,
            pass_fds=pass_fds,
            start_new_session=True,
        )
        threading.Thread(target=self._listen, args=(events,), daemon=True).start()

    def send(self, **settings: Any) -> None:
        assert self.process.stdin is not None
        with suppress(BrokenPipeError):  # its exit event will say why
            self.process.stdin.write(json.dumps(settings).encode() + b"\n")
            self.process.stdin.flush()

    def ask_to_leave(self) -> None:
        assert self.process.stdin is not None
        with suppress(BrokenPipeError):
            self.process.stdin.close()

    def end(self, patience: float) -> None:
        """Wait that long for it to leave, then kill it and all that it started."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(max(patience, 0))
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def _listen(self, events: SimpleQueue) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as lines:
            for line in lines:
                text, marked, event = line.decode(errors="replace").partition(MARK)
                if text.strip():
                    events.put((self, {"event": "text", "text": text.rstrip()}))
                if marked:
                    with suppress(json.JSONDecodeError):  # cut short by the child's death
                        events.put((self, json.loads(event)))
        events.put((self, {"event": "exit", "status": self.process.wait()}))
