"""What each process of a SCOOP run does: the broker, a host's agent, a worker and the origin."""

import io
import json
import os
import runpy
import signal
import subprocess
import sys
import threading
import traceback
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from importlib import metadata
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import TextIO, cast

import scoop

from ..._version import __version__
from ..cores import count_cores
from .children import emit, environment
from .keys import HOW_TO_GET_CURVE, NO_CURVE, has_curve
from .messages import BrokerSettings, Event, Go, HostSettings, OriginSettings, WorkerSettings
from .watchdog import activity

SECONDS_BETWEEN_REPORTS = 0.25


def command(python: str, role: Callable[..., None]) -> list[str]:
    """The command that runs `role`, one of this module's functions, in a new process."""
    # Unlike `python -m`, this keeps the working directory's files from shadowing modules.
    start = (
        "import sys; sys.path = [path for path in sys.path if path]; "
        f"from {__name__} import {main.__name__} as main; main()"
    )
    return [python, "-c", start, role.__name__]


def main() -> None:
    """Play the role named on the command line."""
    roles: list[Callable[..., None]] = [broker, host, worker, origin]
    [role] = [role for role in roles if role.__name__ == sys.argv[1]]
    role(_receive(), os.dup(1))


def broker(settings: BrokerSettings, events: int) -> None:
    from .patches import Broker

    # A batch system signals every process. The origin still needs the broker while it winds up.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _leave_with_launcher()
    server = Broker(**settings)
    emit(events, Event(kind="listening", ports=server.ports))
    server.run()


def host(settings: HostSettings, events: int) -> None:
    """Start a host's workers, report those that end, and end the rest with the run."""
    ours, theirs = versions(), settings["versions"]
    differences = [
        f"{name} {ours.get(name, 'missing')} (this machine has {version})"
        for name, version in theirs.items()
        if ours.get(name) != version
    ]
    if differences:
        print(f"it could give other scores, having {', '.join(differences)}")
        return
    if settings["connection"]["keys"] and not has_curve():
        print(f"its {NO_CURVE}, which the run's keys need. {HOW_TO_GET_CURVE}")
        return
    with suppress(OSError):
        os.chdir(settings["directory"])
    count = settings["workers"] or count_cores()
    emit(events, Event(kind="starting", workers=count))
    workers = [_start_worker(settings) for _ in range(count)]
    launcher = threading.Thread(target=_wait_for_end_of_input, daemon=True)
    launcher.start()
    while workers and launcher.is_alive():
        launcher.join(SECONDS_BETWEEN_REPORTS)
        for process in [process for process in workers if process.poll() is not None]:
            workers.remove(process)
            emit(events, Event(kind="worker ended", pid=process.pid, status=process.returncode))
    for process in workers:
        process.kill()
    for process in workers:
        process.wait()


def worker(settings: WorkerSettings, events: int) -> None:
    from . import patches

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if script := settings["job"]["script"]:
        _import_script(script)
    # Its imports take seconds, which the first generation should not wait for.
    resolve_name(settings["job"]["entry"])
    try:
        patches.connect(_name(settings), settings["connection"])
        emit(events, Event(kind="joined", pid=os.getpid()))
        patches.run()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)  # Python's own exit would wait for the sockets, and keep the task from others


def origin(settings: OriginSettings, events: int) -> None:
    from . import patches

    os.dup2(settings["stdout"], 1)  # the pipe that was there is for events alone
    entry = resolve_name(settings["job"]["entry"])
    if script := settings["job"]["script"]:
        sys.argv = script
    size = cast(Go, _receive())["size"]
    _leave_with_launcher()
    patches.connect(_name(settings), settings["connection"], origin_of=size)
    out = io.StringIO()
    finished = threading.Event()
    reporter = threading.Thread(target=_report_activity, args=(events, finished), daemon=True)
    reporter.start()
    status = patches.run(partial(_call, entry, settings["payload"], out))
    finished.set()
    reporter.join()
    emit(events, Event(kind="done", status=status, output=out.getvalue(), batches=activity.batches))


def run_script(payload: Mapping[str, object], out: TextIO) -> int:
    """The origin's entry for a job that has a script."""
    sys.path.insert(0, os.path.dirname(sys.argv[0]))
    runpy.run_path(sys.argv[0], run_name="__main__")
    return 0


def _import_script(argv: list[str]) -> None:
    """Functions that the origin's script defines arrive by name, as parts of ``__main__``."""
    scoop.IS_RUNNING, scoop.IS_ORIGIN, sys.argv = True, False, argv
    sys.path.insert(0, os.path.dirname(argv[0]))
    script = sys.modules["__main__"] = sys.modules["SCOOP_WORKER"] = ModuleType("SCOOP_WORKER")
    script.__file__ = argv[0]
    exec(compile(Path(argv[0]).read_bytes(), argv[0], "exec"), vars(script))


def versions() -> dict[str, str]:
    """What must be the same on every host for a score to be the same."""
    found = {"Python": "{}.{}".format(*sys.version_info), "deap_tribes": __version__}
    for name in ("scoop", "numpy", "scipy", "scikit-learn", "numba", "pandas"):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _call(entry: Callable[..., int], payload: Mapping[str, object], out: TextIO) -> int:
    """Run the entry point and return its true status; SCOOP would make every ending 0."""
    winding_up = False

    def interrupt(number: int, frame: object) -> None:
        # A batch system signals every process, and the launcher passes its signal on as well.
        # The second must not break into the saving of the checkpoint.
        nonlocal winding_up
        if not winding_up:
            winding_up = True
            raise KeyboardInterrupt

    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, interrupt)
        return entry(payload, out) or 0
    except KeyboardInterrupt:
        return 130
    except SystemExit as leaving:
        if leaving.code is None or isinstance(leaving.code, int):
            return leaving.code or 0
        print(leaving.code, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        winding_up = True
    return 1


def _report_activity(events: int, finished: threading.Event) -> None:
    while not finished.wait(SECONDS_BETWEEN_REPORTS):
        n_batches = sum(list(activity.batches.values()))
        emit(events, Event(kind="activity", is_waiting=activity.is_waiting, finished=n_batches))


def _start_worker(settings: HostSettings) -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        command(sys.executable, worker),
        stdin=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=settings["withheld"] | environment(settings["path"]) | {"PYTHONUNBUFFERED": "1"},
    )
    assert process.stdin is not None
    with suppress(BrokenPipeError), process.stdin:
        process.stdin.write(json.dumps(settings).encode() + b"\n")
    return process


def _name(settings: WorkerSettings) -> str:
    return f"{settings['host']}/{uuid.uuid4().hex[:12]}"


def _receive() -> object:
    line = sys.stdin.buffer.readline()
    if not line:
        os._exit(1)
    return json.loads(line)


def _wait_for_end_of_input(pipe: int = 0) -> None:
    while os.read(pipe, 4096):
        pass


def _leave_with_launcher() -> None:
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # code that reads its input must not hang on ours

    def watch() -> None:
        _wait_for_end_of_input(pipe)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
