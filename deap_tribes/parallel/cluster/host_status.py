"""What the launcher knows of the workers on each host, and what it tells the user of them."""

import shlex
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from .messages import Event

SSH_FAILED = 255
# Enough to hold ssh's warning about a changed key.
LINES_KEPT = 20


@dataclass
class HostStatus:
    """One host's part in a run, followed through the events of its agent and workers."""

    name: str
    python: str
    starter: str  # the program that starts the host's agent: ssh, srun or Python itself
    expected: int | None = None
    joined: set[int] = field(default_factory=set)
    gone: set[int] = field(default_factory=set)
    ended: bool = False
    last_lines: list[str] = field(default_factory=list)

    @property
    def settled(self) -> bool:
        """Whether every worker has joined, or never will."""
        return self.ended or (bool(self.joined) and len(self.joined | self.gone) == self.expected)

    def hear(self, event: Event) -> None:
        match event["kind"]:
            case "starting":
                self.expected = event["workers"]
            case "joined":
                self.joined.add(event["pid"])
            case "text" if self.joined:
                say(f"{self.name}: {event['text']}")
            case "text":
                self.last_lines = [*self.last_lines, event["text"]][-LINES_KEPT:]
            case "worker ended":
                self.gone.add(event["pid"])
                if self.joined:
                    say(f"Warning: a worker on {self.name} ended ({cause(event['status'])}).")
            case "exit":
                self.ended = True
                if not self.joined:
                    reason = self._explain(event["status"])
                    say(f"Warning: host {self.name} did not start: {reason}")
                elif self.joined - self.gone:
                    say(f"Warning: lost host {self.name}; the others take over its tasks.")

    def _explain(self, status: int) -> str:
        said = self.last_lines[-1] if self.last_lines else cause(status)
        if self.expected is not None or status == 0:  # our own code ran, and has said why
            return said
        if library := self._find("error while loading shared libraries", "Library not loaded"):
            return (
                f"{library}. That Python needs an environment, such as a `module load`, which "
                f"{self.starter} did not give it. Point --remote-python at a script that sets it "
                'up and ends in `exec python "$@"`.'
            )
        if self.starter == "ssh" and status == SSH_FAILED:
            return f"ssh failed: {' '.join(self.last_lines[-2:]) or said}{self._advice_on_key()}"
        if self.starter == "srun":
            # srun's remarks follow whatever the task said.
            from_task = [line for line in self.last_lines if not line.startswith("srun: ")]
            if not from_task:
                return f"srun failed: {said}"
            said = from_task[-1]
        return (
            f"{said}. It needs this version of deap_tribes installed for {self.python}; "
            "--remote-python names another Python."
        )

    def _advice_on_key(self) -> str:
        if self._find("REMOTE HOST IDENTIFICATION HAS CHANGED"):
            return (
                " Its key is not the one on record. Ask its administrator why, and only then "
                "remove the old one with `ssh-keygen -R`."
            )
        if self._find("Host key verification failed"):
            return (
                f" Its key is not known yet. Run `ssh {shlex.quote(self.name)} true` once and "
                "check the fingerprint, or give --ssh-option StrictHostKeyChecking=accept-new."
            )
        return ""

    def _find(self, *phrases: str) -> str | None:
        found = (line for line in self.last_lines if any(phrase in line for phrase in phrases))
        return next(found, None)


def describe(workers_by_host: Mapping[str, int]) -> str:
    total, hosts = sum(workers_by_host.values()), len(workers_by_host)
    each = ", ".join(f"{name} ({count})" for name, count in workers_by_host.items())
    return f"{total} worker{'s' * (total != 1)} on {hosts} host{'s' * (hosts != 1)}: {each}"


def cause(status: int) -> str:
    return f"signal {-status}" if status < 0 else f"exit status {status}"


def say(message: str) -> None:
    with suppress(OSError):  # a run goes on even if nobody reads this
        print(message, file=sys.stderr, flush=True)
