"""The processes of a SCOOP run, and the lines of JSON by which they talk with the launcher.

Settings go down a child's standard input, so no shell, process list or log sees them or the keys
among them. That pipe closes when the launcher dies, however it dies, and the child then leaves.
"""

import json
import os
import signal
import subprocess
import threading
from collections.abc import Mapping
from contextlib import suppress
from queue import SimpleQueue

from ..portable import ONE_THREAD
from .messages import Event

# Sets events apart from whatever else a child, ssh or a login script prints.
MARK = "@deap_tribes "
SECONDS_FOR_LAST_LINES = 0.2


def environment(path: list[str]) -> dict[str, str]:
    return os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(path)}


def emit(pipe: int, event: Event) -> None:
    """In a child: tell the launcher. With nobody to listen, the child is about to leave anyway."""
    line = f"{MARK}{json.dumps(event)}\n".encode()
    with suppress(OSError):
        while line:
            line = line[os.write(pipe, line) :]


class Child:
    """A process whose events, other output (``"text"``) and end (``"exit"``) arrive in a queue."""

    def __init__(
        self,
        command: list[str],
        events: "SimpleQueue[tuple[Child, Event]]",
        env: dict[str, str],
        stdout: int | None = None,
    ) -> None:
        """A child that is lent the file descriptor `stdout` shares our standard error too."""
        # In a session of its own, it is spared the terminal's Ctrl-C: the launcher handles that.
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if stdout is None else None,
            env=env,
            pass_fds=() if stdout is None else (stdout,),
            start_new_session=True,
        )
        self.listener = threading.Thread(target=self._listen, args=(events,), daemon=True)
        self.listener.start()

    def send(self, settings: Mapping[str, object]) -> None:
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
        self.listener.join(SECONDS_FOR_LAST_LINES)

    def _listen(self, events: "SimpleQueue[tuple[Child, Event]]") -> None:
        assert self.process.stdout is not None
        with self.process.stdout as lines:
            for line in lines:
                text, marked, event = line.decode(errors="replace").partition(MARK)
                if text.strip():
                    events.put((self, Event(kind="text", text=text.rstrip())))
                if marked:
                    with suppress(json.JSONDecodeError):  # cut short by the child's death
                        events.put((self, json.loads(event)))
        events.put((self, Event(kind="exit", status=self.process.wait())))
