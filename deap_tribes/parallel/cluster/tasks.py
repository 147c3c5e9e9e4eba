"""Running batches as SCOOP tasks."""

import pickle
import time
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import scoop
from scoop import futures, shared

from ..portable import dump_with_code, keeping_random_state
from ..remote import HeldFunction, RemoteWorkers, Reply
from ..side_by_side import wait_for
from ..workers import Condition
from . import patches
from .patches import Future
from .watchdog import activity

SECONDS_TO_WAIT_FOR_DATA = 10.0
LEAST_SECONDS_UNTIL_OVERDUE = 2.0
WITHDRAWN = b""


@dataclass(repr=False)  # SCOOP logs a task's arguments
class _Task:
    function: str
    batch: bytes


class ScoopWorkers(RemoteWorkers):
    """The workers of this SCOOP run, of which the caller is one."""

    shortest_batch = 0.002

    def __init__(self) -> None:
        super().__init__()
        # Each task, oldest first, and the unfinished tasks of the map that it belongs to.
        self._unfinished: dict[Future, set[Future]] = {}
        self._longest_task: dict[str, float] = {}  # by function
        self._sent_again: set[str] = set()
        self._overtaken: list[Future] = []
        self._last_look = 0.0

    @property
    def count(self) -> int:
        return max(scoop.SIZE, 1)

    def dump(self, value: object) -> bytes:
        """By name where possible, as workers import the script: its globals need not travel."""
        try:
            return pickle.dumps(value)
        except (pickle.PicklingError, AttributeError):
            return dump_with_code(value)

    def wait_until(self, condition: Condition) -> None:
        with (
            activity.waiting(),
            keeping_random_state(),  # we run tasks too, whichever come our way
            patches.signals_reach_caller(),
            patches.patience_with_slow_tasks(self._seconds_until_overdue),
        ):
            while not condition():
                future = patches.next_finished()
                if future in self._unfinished:
                    self._unfinished.pop(future).remove(future)
                    self._note(future.callable.args[0], future.result())
                    self._look_for_lost_tasks(future)

    def _send(self, name: str, pickled: bytes) -> None:
        with activity.waiting():
            patches.publish(name, pickled)

    def _withdraw(self, name: str) -> None:
        self._send(name, WITHDRAWN)
        self._longest_task.pop(name, None)
        self._sent_again.discard(name)

    def _run(self, name: str, batches: list[bytes]) -> list[Reply]:
        tasks = [_Task(name, batch) for batch in batches]
        if self.count == 1 or len(tasks) == 1:
            return [self._run_here(task) for task in tasks]
        # SCOOP keeps the calls of a function on the origin once it has seen quick ones. It takes
        # no such notes on a partial.
        submitted = [futures.submit(partial(_run_task, task)) for task in tasks]
        patches.share_out_evenly()
        unfinished = set(submitted)
        for future in submitted:
            patches.report_when_finished(future)
            self._unfinished[future] = unfinished
        try:
            wait_for(self, lambda: not unfinished)
        finally:
            for future in unfinished:
                del self._unfinished[future]
        replies: list[Reply] = [future.result() for future in submitted]
        for index, reply in enumerate(replies):
            if reply.lacked_function:
                # The data is slow to arrive, or the worker joined just as it was sent.
                if name not in self._sent_again:
                    self._sent_again.add(name)
                    self._send(name, shared.getConst(name))
                replies[index] = self._run_here(tasks[index])
        return replies

    def _run_here(self, task: _Task) -> Reply:
        with activity.waiting(), keeping_random_state():
            reply = _run_task(task)
        self._note(task, reply)
        return reply

    def _note(self, task: _Task, reply: Reply) -> None:
        longest = self._longest_task.get(task.function, 0.0)
        self._longest_task[task.function] = max(longest, reply.seconds)
        activity.batches[reply.worker] += 1

    def _seconds_until_overdue(self) -> float:
        return max(
            [LEAST_SECONDS_UNTIL_OVERDUE, *(3 * each for each in self._longest_task.values())]
        )

    def _look_for_lost_tasks(self, finished: Future) -> None:
        """Or a search that lost a task would wait until those beside it had ended.

        The broker gives tasks out in order, so one that a later task overtook had been given out.
        """
        if time.monotonic() - self._last_look > self._seconds_until_overdue():
            for future in self._overtaken:
                if future in self._unfinished:
                    patches.resend_if_lost(future)
            self._overtaken = list(takewhile(lambda each: each.id < finished.id, self._unfinished))
            self._last_look = time.monotonic()


WORKERS = ScoopWorkers()
_held: dict[str, HeldFunction] = {}


def _run_task(task: _Task) -> Reply:
    worker = scoop.worker.decode()
    if task.function not in _held:
        pickled = shared.getConst(task.function, timeout=SECONDS_TO_WAIT_FOR_DATA)
        if not pickled:
            return Reply(worker)
        for name in [name for name in _held if not shared.getConst(name, timeout=0)]:
            del _held[name]
        _held[task.function] = HeldFunction(pickled, pickle.dumps)
    return _held[task.function].run(task.batch, worker)
