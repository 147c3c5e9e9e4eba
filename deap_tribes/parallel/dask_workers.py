"""The workers of a Dask cluster, and `daskMap`.

The data goes straight to each worker and stays outside Dask's own store. That would drop a
worker's copy whenever it is idle, and lose scattered data with a killed worker.
"""

from __future__ import annotations

import random
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from .maps import map_on
from .portable import dump_with_code, keeping_random_state
from .remote import HeldFunction, RemoteWorkers, Reply
from .side_by_side import wait_for
from .workers import Condition, FutureWatcher, Result

if TYPE_CHECKING:
    from distributed import Client

# A cluster outlives its clients, which may end without taking their data back.
SECONDS_KEPT_UNUSED = 3600.0
SECONDS_BETWEEN_COUNTS = 1.0


def daskMap(func: Callable[..., Result], *iterables: Iterable[object]) -> list[Result]:
    """Map `func` over a Dask cluster's workers; made to be registered as ``toolbox.map``.

    It uses the client of ``joblib.parallel_config(backend="dask")``, or else the current
    ``distributed.Client``. It sends `func` and the data it holds to each worker only once, and
    sends the items in batches.

    Parameters
    ----------
    func : callable
        Its result must depend on its arguments alone: a lost batch runs again.
    *iterables
        Its arguments, as for the built-in ``map``.

    Returns
    -------
    list
        The results, in order.

    Raises
    ------
    Exception
        Whatever `func` raised, with the worker's traceback as its cause.

    Examples
    --------
    >>> from deap import base
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("map", daskMap)
    >>> from distributed import Client  # doctest: +SKIP
    >>> with Client("scheduler:8786"):  # doctest: +SKIP
    ...     toolbox.map(sum, [[1, 0, 1], [0, 0, 1]])
    [2, 1]
    """
    global _workers_of_map
    client = joblibs_client() or _current_client()
    if inside_task():
        return list(map(func, *iterables))
    if _workers_of_map is None or _workers_of_map.client is not client:
        _give_dask_its_own_random_numbers()
        _workers_of_map = DaskWorkers(client)
    calls = list(zip(*iterables, strict=False))
    with keeping_random_state():  # the workers may be threads of this process
        return map_on(_workers_of_map, func, calls)


def joblibs_client() -> Client | None:
    """The client of ``joblib.parallel_config(backend="dask")``, if that is in force."""
    from joblib.parallel import get_active_backend

    if client := getattr(get_active_backend()[0], "client", None):
        with suppress(ImportError):
            from distributed import Client

            if isinstance(client, Client):
                return client
    return None


def inside_task() -> bool:
    """Whether a Dask worker runs us, as for a grid search. It must not wait for other tasks."""
    from distributed import get_worker

    with suppress(ValueError):
        return get_worker() is not None
    return False


def _current_client() -> Client:
    try:
        from distributed import get_client

        return get_client()
    except (ImportError, ValueError) as error:
        raise RuntimeError(
            "daskMap needs a Dask client. Install `distributed`, and start one first: "
            "`client = distributed.Client()`."
        ) from error


def _give_dask_its_own_random_numbers() -> None:
    """Dask's threads draw from `random` at any time, to size a list or to pick a worker.

    DEAP's operators draw from it too, so a seeded search would not repeat.
    """
    from dask import sizeof
    from distributed import scheduler, utils_comm
    from distributed.comm import core

    for module in (core, scheduler, sizeof, utils_comm):
        if vars(module).get("random") is random:
            vars(module)["random"] = random.Random()


class DaskWorkers(RemoteWorkers):
    shortest_batch = 0.05

    def __init__(self, client: Client) -> None:
        super().__init__()
        self.client = client
        self._watcher = FutureWatcher()
        self._pickles: dict[str, bytes] = {}  # kept for workers that join later
        self._holders: dict[str, set[str]] = {}
        self._threads: dict[str, int] = {}
        self._next_count = 0.0

    @property
    def count(self) -> int:
        return max(sum(self._threads_by_worker().values()), 1)

    def dump(self, value: object) -> bytes:
        return dump_with_code(value)  # the workers do not have the script

    def wait_until(self, condition: Condition) -> None:
        self._watcher.wait_until(condition)

    def close(self) -> None:
        self.keep_at_most(0)

    def _threads_by_worker(self) -> dict[str, int]:
        """A cluster may grow or shrink during a search."""
        if time.monotonic() >= self._next_count:
            self._threads = self.client.nthreads()
            self._next_count = time.monotonic() + SECONDS_BETWEEN_COUNTS
        return self._threads

    def _send(self, name: str, pickled: bytes) -> None:
        self._pickles[name], self._holders[name] = pickled, set()

    def _withdraw(self, name: str) -> None:
        del self._pickles[name], self._holders[name]
        if self.client.status == "running":
            self.client.run(_forget, name, on_error="ignore")

    def _run(self, name: str, batches: list[bytes]) -> list[Reply]:
        replies: dict[int, Reply] = {}
        while rest := [index for index in range(len(batches)) if index not in replies]:
            self._supply_new_workers(name)
            futures = self.client.map(
                _run_task, [_Task(name, batches[i]) for i in rest], pure=False
            )
            wait_for(self, self._watcher.all_done(futures))
            for index, reply in zip(rest, self.client.gather(futures), strict=True):
                if reply.lacked_function:  # it has just joined, or has been restarted
                    self._holders[name].discard(reply.worker)
                    self._next_count = 0.0
                else:
                    replies[index] = reply
        return [replies[index] for index in range(len(batches))]

    def _supply_new_workers(self, name: str) -> None:
        if not self._threads_by_worker().keys() <= self._holders[name]:
            # Asked afresh, since Dask would try for half a minute to reach one that has gone.
            self._next_count = 0.0
            if new := sorted(self._threads_by_worker().keys() - self._holders[name]):
                self.client.run(_hold, name, self._pickles[name], workers=new, on_error="ignore")
                self._holders[name].update(new)


class _Task:
    """Not a tuple or a dataclass, which Dask would search for futures."""

    def __init__(self, function: str, batch: bytes) -> None:
        self.function, self.batch = function, batch


_workers_of_map: DaskWorkers | None = None

# On a worker.
_held: dict[str, HeldFunction] = {}
_expiry: dict[str, float] = {}


def _hold(name: str, pickled: bytes) -> None:
    _held.setdefault(name, HeldFunction(pickled, dump_with_code))
    _expiry[name] = time.monotonic() + SECONDS_KEPT_UNUSED
    threading.Thread(target=_forget_when_unused, args=(name,), daemon=True).start()


def _forget(name: str) -> None:
    _held.pop(name, None)
    _expiry.pop(name, None)


def _forget_when_unused(name: str) -> None:
    while (seconds := _expiry.get(name, 0.0) - time.monotonic()) > 0:
        time.sleep(min(seconds, 10.0))
    _forget(name)


def _run_task(task: _Task) -> Reply:
    from distributed import get_worker

    address = get_worker().address
    function = _held.get(task.function)
    if function is None:
        return Reply(address)
    _expiry[task.function] = time.monotonic() + SECONDS_KEPT_UNUSED
    return function.run(task.batch, address)
