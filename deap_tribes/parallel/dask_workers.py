"""The workers of a Dask cluster, and `daskMap`.

The data is scattered once, and a worker fetches it from its peers when it first needs it. The
worker then keeps it outside Dask's own store, which drops spare copies every few seconds.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import TYPE_CHECKING

from ..errors import RunError
from .portable import dump_with_code, keeping_random_state
from .remote import HeldFunction, RemoteWorkers, Reply
from .side_by_side import wait_for
from .workers import FutureWatcher, Result

if TYPE_CHECKING:
    from distributed import Client, Future

# A cluster outlives its clients, which may end without taking their data back.
SECONDS_KEPT_UNUSED = 3600.0
SECONDS_BETWEEN_COUNTS = 1.0
MAX_DELIVERIES = 3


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
        _workers_of_map = DaskWorkers(client)
    calls = list(zip(*iterables, strict=False))
    with keeping_random_state():  # Dask's threads draw from it, as DEAP's operators do
        return _workers_of_map.map(func, calls)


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


class DaskWorkers(FutureWatcher, RemoteWorkers):
    shortest_batch = 0.05

    def __init__(self, client: Client) -> None:
        FutureWatcher.__init__(self)
        RemoteWorkers.__init__(self)
        self.client = client
        self._pickles: dict[str, bytes] = {}  # kept in case the cluster loses its copy
        self._scattered: dict[str, Future] = {}
        self._last_futures: list[Future] = []
        self._count, self._next_count = 1, 0.0

    @property
    def count(self) -> int:
        if time.monotonic() >= self._next_count:  # a cluster may grow or shrink during a search
            self._count = max(sum(self.client.nthreads().values()), 1)
            self._next_count = time.monotonic() + SECONDS_BETWEEN_COUNTS
        return self._count

    def close(self) -> None:
        self._last_futures = []
        self.keep_at_most(0)

    def _send(self, name: str, pickled: bytes) -> None:
        self._pickles[name] = pickled

    def _withdraw(self, name: str) -> None:
        del self._pickles[name]
        self._scattered.pop(name, None)
        if self.client.status == "running":
            self.client.run(_forget, name, on_error="ignore")

    def _run(self, name: str, batches: list[bytes]) -> list[Reply]:
        """A batch that brings the data cannot lack it, so each round gets further, or fails."""
        replies: dict[int, Reply] = {}
        lacking: set[str] = set()
        failures = 0
        while rest := [index for index in range(len(batches)) if index not in replies]:
            try:
                latest = self._run_round(name, [batches[index] for index in rest], lacking)
            except (CancelledError, OSError) as error:  # the data was lost with its worker
                self._scattered.pop(name, None)
                if (failures := failures + 1) == MAX_DELIVERIES:
                    raise RunError(
                        f"The data ({len(self._pickles[name]) / 1e6:,.0f} MB) did not reach Dask's "
                        f"workers in {failures} tries: {error!r}. See their logs, and check that "
                        "they can reach each other and have memory for three copies of it."
                    ) from error
                continue
            lacking = {reply.worker for reply in latest if reply.lacked_function}
            for index, reply in zip(rest, latest, strict=True):
                if not reply.lacked_function:
                    replies[index] = reply
        return [replies[index] for index in range(len(batches))]

    def _run_round(self, name: str, batches: list[bytes], lacking: set[str]) -> list[Reply]:
        """Each of the `lacking` workers gets the data along with one of the batches."""

        # A local function travels by value, so the scheduler need not import this package.
        def score_batch(batch: bytes, pickled: bytes = b"") -> object:
            from .dask_workers import _run_task

            return _run_task(name, batch, pickled)

        client, self._last_futures = self.client, []
        if lacking and (name not in self._scattered or self._scattered[name].status != "finished"):
            self._scattered[name] = client.scatter(self._pickles[name], hash=False)
        loosely = {"allow_other_workers": True, "priority": 1, "pure": False}  # it may have gone
        futures = [
            client.submit(score_batch, batch, self._scattered[name], workers=[worker], **loosely)
            for batch, worker in zip(batches, lacking, strict=False)
        ]
        futures += client.map(score_batch, batches[len(futures) :], pure=False)
        wait_for(self, self.all_done(futures))
        # Released only by the next round: Dask draws from `random` to size the message that
        # releases them, and between two maps that would disturb a seeded script.
        self._last_futures = futures
        return client.gather(futures)


_workers_of_map: DaskWorkers | None = None

# On a worker.
_held: dict[str, HeldFunction] = {}
_expiry: dict[str, float] = {}


def _forget(name: str) -> None:
    _held.pop(name, None)
    _expiry.pop(name, None)


def _forget_when_unused(name: str) -> None:
    while (seconds := _expiry.get(name, 0.0) - time.monotonic()) > 0:
        time.sleep(min(seconds, 10.0))
    _forget(name)


def _run_task(name: str, batch: bytes, pickled: bytes) -> Reply:
    from distributed import get_worker

    address, function = get_worker().address, _held.get(name)
    if function is None and not pickled:
        return Reply(address)
    _expiry[name] = time.monotonic() + SECONDS_KEPT_UNUSED
    if function is None:
        function = _held.setdefault(name, HeldFunction(pickled, dump_with_code))
        threading.Thread(target=_forget_when_unused, args=(name,), daemon=True).start()
    return function.run(batch, address)
