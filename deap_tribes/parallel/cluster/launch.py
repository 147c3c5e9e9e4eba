"""Starting a SCOOP run, watching over it, and ending it with a true exit status.

SCOOP's broker and workers share out the tasks. Its launcher is not used: it exits with 0 whatever
happened, passes arguments through remote shells, and turns off ssh's check of host keys.
"""

import os
import random
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue
from types import FrameType
from typing import NamedTuple, TextIO, TypeVar

from ...errors import RunError
from ..cores import count_cores
from . import roles, slurm
from .children import Child, environment
from .host_status import HostStatus, cause, describe, say
from .hosts import Host, ssh_command
from .keys import HOW_TO_GET_CURVE, NO_CURVE, has_curve, make_keys
from .messages import BrokerSettings, Connection, Event, Go, HostSettings, Job, OriginSettings
from .options import ClusterOptions
from .placement import Placement, place_workers
from .watchdog import Watchdog

# A host that is slower than this to start may still join, but the run does not wait for it.
SECONDS_TO_START = 120.0
SECONDS_TO_LEAVE = 3.0
# One signal often arrives twice: for the process and for its group.
SECONDS_OF_ECHO = 1.0
# Below the ports that systems hand out by themselves, so seldom in use.
TUNNEL_PORTS = range(20000, 32768)
HOW_TO_RESUME = "A run with a checkpoint resumes when started again."

Payload = TypeVar("Payload", bound=Mapping[str, object])


class Launched(NamedTuple):
    status: int
    output: str


def launch(
    entry: Callable[[Payload, TextIO], int],
    payload: Payload,
    options: ClusterOptions,
    script: list[str] | None = None,
) -> Launched:
    """Run a function under SCOOP, and leave no process behind.

    Parameters
    ----------
    entry : callable
        A function at the top of a module, which each worker imports. The origin calls
        ``entry(payload, out)`` for an exit status. Ctrl-C and SIGTERM reach it as
        KeyboardInterrupt.
    payload : dict
        JSON data, which only the origin receives.
    options : ClusterOptions
    script : list of str, optional
        The path and arguments of a script that `entry` runs. The workers import it, and the
        origin's standard output is ours; without one, it goes to standard error.

    Returns
    -------
    Launched
        The status, and what the function wrote to `out`. The status is 2 if the host file or the
        options are wrong, and 1 if the run failed; standard error says why.
    """
    try:
        placement = place_workers(options)
    except ValueError as error:
        say(f"deap-tribes: error: {error}")
        return Launched(2, "")
    job = Job(entry=f"{entry.__module__}:{entry.__qualname__}", script=script)
    run = _Run(job, placement, options)
    with _signals_to(run.interrupt), run.cleanup:
        try:
            return run.perform(payload)
        except RunError as error:
            say(f"deap-tribes: error: {error}")
            return Launched(1, "")
        except KeyboardInterrupt:
            return Launched(130, "")


class _Run:
    def __init__(self, job: Job, placement: Placement, options: ClusterOptions) -> None:
        self.placement = placement
        self.keys = make_keys() if has_curve() else None
        self.options = options
        self.job = job
        self.path = [os.path.abspath(path) for path in sys.path]
        self.events: SimpleQueue[tuple[Child, Event]] = SimpleQueue()
        self.cleanup = ExitStack()
        self.cleanup.callback(self._end_children)
        self.children: list[Child] = []
        self.hosts: dict[Child, HostStatus] = {}
        self.broker: Child | None = None
        self.origin: Child | None = None
        self.ports: list[int] = []
        self.watchdog = Watchdog(options.watchdog)
        self.interrupted_at: float | None = None
        self.must_leave = False
        self.running = False
        self.outcome = Event()
        self.finished = False

    def perform(self, payload: Mapping[str, object]) -> Launched:
        here, remote_hosts, address = self.placement
        if self.keys is None:
            say(
                f"Warning: this machine's other users can run code through the run's ports, since "
                f"this Python's {NO_CURVE}. {HOW_TO_GET_CURVE}"
            )
        self.broker = self._start(roles.command(sys.executable, roles.broker))
        keys = self.keys.broker if self.keys else None
        self.broker.send(
            BrokerSettings(address=address, timeout=self.options.host_timeout, keys=keys)
        )
        self._follow(until=lambda: bool(self.ports))

        self._start_origin(here, payload)
        if n_beside_origin := (here.workers or count_cores()) - 1:
            self._start_host(Host(here.name, n_beside_origin), "Python")
        starter = "srun" if self.options.slurm else "ssh"
        self._wait_for_workers([self._start_host(host, starter) for host in remote_hosts])

        started = Counter({here.name: 1})
        for host in self.hosts.values():
            started[host.name] += len(host.joined)
        say(f"SCOOP started {describe(+started)}")
        assert self.origin is not None
        self.origin.send(Go(size=started.total()))
        self.running = True
        self._follow(until=lambda: self.finished)

        took_part = Counter(worker.rpartition("/")[0] for worker in self.outcome["batches"])
        if took_part:
            ordered = {name: took_part[name] for name in started if name in took_part}
            say(f"SCOOP ran tasks on {describe(ordered)}")
        return Launched(self.outcome["status"], self.outcome["output"])

    def interrupt(self, number: int, frame: object) -> None:
        """The first signal lets the origin wind up; a later one does not wait for it."""
        if self.interrupted_at is None:
            self.interrupted_at = time.monotonic()
            if self.running and self.origin is not None:
                self.origin.process.send_signal(signal.SIGINT)
            else:
                self.must_leave = True
        elif time.monotonic() - self.interrupted_at > SECONDS_OF_ECHO:
            self.must_leave = True

    def _connection(self, ports: list[int]) -> Connection:
        return Connection(
            address=self.placement.address,
            ports=ports,
            timeout=self.options.host_timeout,
            keys=self.keys.worker if self.keys else None,
        )

    def _start(
        self, command: list[str], env: dict[str, str] | None = None, stdout: int | None = None
    ) -> Child:
        try:
            child = Child(command, self.events, env or environment(self.path), stdout)
        except OSError as error:
            raise RunError(f"Cannot run {command[0]}: {error.strerror}.") from error
        self.children.append(child)
        return child

    def _start_origin(self, here: Host, payload: Mapping[str, object]) -> None:
        stdout = os.dup(1 if self.job["script"] else 2)
        self.cleanup.callback(os.close, stdout)
        command = roles.command(sys.executable, roles.origin)
        self.origin = self._start(command, stdout=stdout)
        connection = self._connection(self.ports)
        self.origin.send(
            OriginSettings(
                job=self.job, host=here.name, connection=connection, payload=payload, stdout=stdout
            )
        )

    def _start_host(self, host: Host, starter: str) -> HostStatus:
        """Start the agent of a host's workers: by "ssh", by "srun", or by "Python" itself here."""
        python = sys.executable if starter == "Python" else self.options.remote_python
        path = self.path if python == sys.executable and starter != "ssh" else _users_path()
        command, env, tunnels = roles.command(python, roles.host), environment(path), {}
        if starter == "ssh":
            if self.options.broker_address is None:
                ports = random.Random().sample(TUNNEL_PORTS, 2)
                tunnels = dict(zip(ports, self.ports, strict=True))
            command, env = ssh_command(host, command, tunnels, self.options), dict(os.environ)
        elif starter == "srun":
            command = slurm.srun_command(host.name, command, host.srun_options)
            env = slurm.step_environment(env)
        settings = HostSettings(
            job=self.job,
            host=host.name,
            workers=host.workers,
            connection=self._connection(list(tunnels) or self.ports),
            versions=roles.versions(),
            directory=os.getcwd(),
            path=path,
            withheld={name: value for name, value in os.environ.items() if name not in env},
        )
        agent = self._start(command, env)
        agent.send(settings)
        self.hosts[agent] = HostStatus(host.name, python, starter)
        return self.hosts[agent]

    def _wait_for_workers(self, remote: list[HostStatus]) -> None:
        hosts = self.hosts.values()
        deadline = time.monotonic() + SECONDS_TO_START + self.options.host_timeout
        self._follow(lambda: all(host.settled for host in hosts) or time.monotonic() > deadline)
        for host in hosts:
            if not host.settled:
                say(f"Warning: host {host.name} is slow to start; not waiting for it.")
        if remote and not any(host.joined for host in remote):
            names = ", ".join(host.name for host in remote)
            raise RunError(f"None of the other hosts started: {names}.")

    def _follow(self, until: Callable[[], bool]) -> None:
        """Handle the children's events until the condition holds."""
        last_look = time.monotonic()
        while not until():
            with suppress(Empty):
                self._handle(*self.events.get(timeout=0.1))
            if self.must_leave:
                raise KeyboardInterrupt
            now = time.monotonic()
            if self.running and not self.outcome:
                self.watchdog.let_pass(now - last_look)
            last_look = now
            if self.watchdog.stalled:
                raise RunError(
                    f"The watchdog ended the run: no task finished in {self.watchdog.limit:g} s. "
                    f"If tasks are that slow, give a longer --watchdog. {HOW_TO_RESUME}"
                )

    def _handle(self, child: Child, event: Event) -> None:
        if event["kind"] == "text" and self.keys is not None:
            event["text"] = self.keys.hide_in(event["text"])
        if child in self.hosts:
            if self.interrupted_at is None:  # a batch system's SIGTERM ends the workers too
                self.hosts[child].hear(event)
        elif event["kind"] == "listening":
            self.ports = event["ports"]
        elif event["kind"] == "activity":
            self.watchdog.hear(event["is_waiting"], event["finished"])
        elif event["kind"] == "done":
            self.outcome = event
        elif event["kind"] == "text":
            say(event["text"])
        elif self.outcome:  # the origin has flushed its files and run its exit handlers
            self.finished = child is self.origin
        elif child is self.origin and self.interrupted_at is not None:
            raise KeyboardInterrupt
        elif self.interrupted_at is None:
            role = "main worker" if child is self.origin else "broker"
            raise RunError(
                f"The watchdog ended the run: SCOOP's {role} died ({cause(event['status'])}). "
                f"{HOW_TO_RESUME}"
            )

    def _end_children(self) -> None:
        for child in self.children:
            child.ask_to_leave()
        deadline = time.monotonic() + SECONDS_TO_LEAVE
        for child in self.children:
            child.end(patience=deadline - time.monotonic())
        # What the workers logged in their last tasks may have arrived after the result.
        while self.finished and not self.events.empty():
            child, event = self.events.get()
            if event["kind"] == "text":
                self._handle(child, event)


def _users_path() -> list[str]:
    folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return [os.path.abspath(folder) for folder in folders]


@contextmanager
def _signals_to(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
