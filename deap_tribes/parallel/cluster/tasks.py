"""Running a function on batches as SCOOP tasks, with the function sent to each worker once."""

import hashlib
import itertools
import os
import pickle
import random
import socket
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import scoop
from scoop import futures, shared
from threadpoolctl import ThreadpoolController

from ...errors import RunError
from ..batches import Pace, collect, deal
from . import patches
from .watchdog import activity

# Every worker holds the data of this many functions; the one longest unused makes room.
MAX_SHARED = 3
# SCOOP slows down badly on maps of many thousand tasks.
MAX_TASKS = 1000
SECONDS_TO_WAIT_FOR_DATA = 10.0
WITHDRAWN = b""


class WorkerTraceback(Exception):
    """The cause attached to an error from a worker; its text is the traceback there."""


@dataclass
class SharedFunction:
    """A function from a batch to a list of results, which every worker holds under `name`."""

    key: str  # a digest of its pickle
    name: str
    pace: Pace = field(default_factory=lambda: Pace(shortest=0.002, longest=1.0))
    longest_task: float = 0.0
    sent_again: bool = False


@dataclass(repr=False)  # SCOOP logs a task's arguments and result
class _Task:
    function: str
    batch: bytes


@dataclass(repr=False)
class _Reply:
    """Plain data only: SCOOP ends the run when it cannot pickle or unpickle a message."""

    worker: str
    seconds: float = 0.0
    results: bytes | None = None
    error: bytes | None = None
    traceback: str | None = None


_shared: dict[str, SharedFunction] = {}
_serial_numbers = itertools.count()


def share(dump: Callable[[], bytes], known: SharedFunction | None = None) -> SharedFunction:
    """Send the pickle ``dump()`` to the workers, unless they hold the same bytes.

    For a function that never changes, pass the last result as `known` to spare the pickling.
    """
    if known is not None and known.key in _shared:
        _shared[known.key] = _shared.pop(known.key)
        return _shared[known.key]
    pickled = dump()
    key = hashlib.sha256(pickled).hexdigest()
    function = _shared.pop(key, None)
    if function is None:
        function = SharedFunction(key, f"{scoop.worker.decode()}/{next(_serial_numbers)}")
        with activity.waiting():
            if len(_shared) >= MAX_SHARED:
                patches.publish(_shared.pop(next(iter(_shared))).name, WITHDRAWN)
            patches.publish(function.name, pickled)
    _shared[key] = function
    return function


def spread(function: SharedFunction, items: Sequence | Any) -> list:
    """Apply a shared function to `items`, a list or an array, in batches; keep their order."""
    workers = max(scoop.SIZE, 1)
    count = min(function.pace.count_batches(len(items), workers), MAX_TASKS)
    tasks = [_Task(function.name, pickle.dumps(items[batch])) for batch in deal(len(items), count)]
    # Which tasks run on the origin is chance, so they must not move its random numbers on.
    random_state = random.getstate()
    try:
        with activity.waiting():
            if workers == 1 or len(tasks) == 1:
                replies = [_note(function, _run(task)) for task in tasks]
            else:
                replies = _run_on_workers(function, tasks)
    finally:
        random.setstate(random_state)
    function.pace.record(len(items), sum(reply.seconds for reply in replies))
    return collect([_unpack(reply) for reply in replies])


def _run_on_workers(function: SharedFunction, tasks: list[_Task]) -> list[_Reply]:
    with (
        patches.signals_reach_caller(),
        patches.patience_with_slow_tasks(lambda: 3 * function.longest_task),
    ):
        # SCOOP keeps the calls of a function on the origin once it has seen quick ones. It takes
        # no such notes on a partial.
        submitted = [futures.submit(partial(_run, task)) for task in tasks]
        patches.share_out_evenly()
        for future in futures.as_completed(submitted):
            _note(function, future.result())
    replies = [future.result() for future in submitted]
    for index, reply in enumerate(replies):
        if reply.results is None and reply.traceback is None:
            # The data is slow to arrive, or the worker joined just as it was sent.
            if not function.sent_again:
                function.sent_again = True
                patches.publish(function.name, shared.getConst(function.name))
            replies[index] = _note(function, _run(tasks[index]))
    return replies


def _note(function: SharedFunction, reply: _Reply) -> _Reply:
    function.longest_task = max(function.longest_task, reply.seconds)
    activity.batches[reply.worker] += 1
    return reply


def _unpack(reply: _Reply) -> list:
    if reply.results is not None:
        return pickle.loads(reply.results)
    assert reply.traceback is not None
    try:
        error = pickle.loads(reply.error or b"")
    except Exception:
        error = RunError(f"A worker raised {reply.traceback.splitlines()[-1]}")
    raise error from WorkerTraceback(reply.traceback)


def _run(task: _Task) -> _Reply:
    reply = _Reply(scoop.worker.decode())
    if not shared.getConst(task.function, timeout=SECONDS_TO_WAIT_FOR_DATA):
        return reply
    try:
        function, threads = _load(task.function)
        start = time.perf_counter()
        with threads.limit(limits=1):
            reply.results = pickle.dumps(function(pickle.loads(task.batch)))
        reply.seconds = time.perf_counter() - start
    except (Exception, SystemExit) as error:
        place = f"on {socket.gethostname()}, in process {os.getpid()}"
        reply.traceback = f"{place}\n{traceback.format_exc().rstrip()}"
        reply.error = _try_to_pickle(error)
    return reply


@lru_cache(MAX_SHARED)
def _load(name: str) -> tuple[Callable[[Any], list], ThreadpoolController]:
    try:
        function = pickle.loads(shared.getConst(name))
    except (AttributeError, ImportError) as error:
        raise RunError(
            f"A worker on {socket.gethostname()} cannot load the fitness function: {error}. "
            "Install its packages on every host, and define it at the top level of the script, "
            "outside `if __name__ == '__main__':`."
        ) from error
    return function, ThreadpoolController()


def _try_to_pickle(error: BaseException) -> bytes | None:
    try:
        return pickle.dumps(error)
    except Exception:
        return None
