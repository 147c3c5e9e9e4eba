"""What the launcher knows of the workers on each host, and what it tells the user of them."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from .messages import Event

SSH_FAILED = 255


@dataclass
class HostStatus:
    """One host's part in a run, followed through the events of its agent and workers."""

    name: str
    python: str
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
                self.last_lines = [*self.last_lines[-1:], event["text"]]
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
        if status == SSH_FAILED:
            return f"ssh failed: {' '.join(self.last_lines) or said}"
        if status != 0 and self.expected is None:
            return (
                f"{said}. It needs deap_tribes installed for {self.python}; "
                "--remote-python names another Python."
            )
        return said


def describe(workers_by_host: Mapping[str, int]) -> str:
    total, hosts = sum(workers_by_host.values()), len(workers_by_host)
    each = ", ".join(f"{name} ({count})" for name, count in workers_by_host.items())
    return f"{total} worker{'s' * (total != 1)} on {hosts} host{'s' * (hosts != 1)}: {each}"


def cause(status: int) -> str:
    return f"signal {-status}" if status < 0 else f"exit status {status}"


def say(message: str) -> None:
    with suppress(OSError):  # a run goes on even if nobody reads this
        print(message, file=sys.stderr, flush=True)
