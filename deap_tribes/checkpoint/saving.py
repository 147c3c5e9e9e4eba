"""When a run is saved."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from ..errors import CheckpointError
from .archive import Contents, Document, check_writable, read_archive, refusal, write_archive
from .migration import migrate, saved_settings
from .state import Run, Snapshot, global_states, restore

_SECONDS_BETWEEN_SAVES = 2.0
_WORK_PER_SAVE = 40  # a large run waits this many times a save's cost: 2.5% of its time


class Checkpoint:
    """A checkpoint file, and the latest state that may be written to it.

    The selector stores its search beside the loop's state, through ``dump_search``.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise CheckpointError(f"checkpoint must be the path of a file, got {path!r}")
        self.path = Path(path)
        self.saved = migrate(read_archive(self.path)) if self.path.exists() else None
        self.dump_search: Callable[[], Contents] | None = None
        self._settings: Document = {}
        self._snapshot: Snapshot | None = None
        self._globals_at_start: dict[str, object] = {}
        self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES
        check_writable(self.path)

    def require_same(self, saved: Document, current: Document) -> None:
        """Refuse the file unless it was made with these settings, bar those that it predates."""
        for name, value in current.items():
            if name in saved and saved[name] != value:
                difference = f"other settings: {name} was {saved[name]!r} and is now {value!r}"
                if name == "data":
                    difference = "other data, or another model, scoring, seed or folds"
                raise refusal(self.path, f"was made with {difference}")

    def resume(self, run: Run, settings: Document) -> None:
        """Put the file's state, if there is a file, into the run."""
        self._settings, self._globals_at_start = settings, global_states()
        if self.saved is not None:
            if ("search" in self.saved.document) != (self.dump_search is not None):
                raise refusal(self.path, "was made by a TribeSelector, and only one can resume it")
            self.require_same(saved_settings(self.saved.document, settings), settings)
            restore(run, self.saved)
            # What the run has drawn from stays a part of it, even if it draws no more.
            for name in filter(self.saved.document.get, list(self._globals_at_start)):
                del self._globals_at_start[name]
            self.saved = None
        # A selector has scores worth saving even before generation 0 is complete.
        if run.logbook or self.dump_search is not None:
            self._snapshot = Snapshot(run, run.cut)

    def keep(self, run: Run) -> None:
        """Note a finished generation; save it if it is the first or a save is due."""
        previous = self._snapshot
        if run.cut and previous is not None:
            previous.cut = max(previous.cut, run.cut, key=len)
        else:
            self._snapshot = Snapshot(run)
        if previous is None or previous.generations == 0:
            self.save()
        else:
            self.save_if_due()

    def save_if_due(self) -> None:
        """Save, unless the last save was too recent."""
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Write the last finished generation."""
        # Taken away meanwhile, so that a save that fails is not tried again on the way out.
        snapshot, self._snapshot = self._snapshot, None
        if snapshot is None:
            return
        started = time.monotonic()
        try:
            write_archive(self.path, self._contents(snapshot))
        except (KeyboardInterrupt, SystemExit):
            self._snapshot = snapshot
            raise
        self._snapshot = snapshot
        now = time.monotonic()
        self._due = now + max(_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE * (now - started))

    def _contents(self, snapshot: Snapshot) -> Contents:
        document, arrays = snapshot.dump(self._globals_at_start)
        document["settings"] = self._settings
        if self.dump_search is not None:
            search = self.dump_search()
            document["search"] = search.document
            arrays |= search.arrays
        return Contents(document, arrays)


@contextmanager
def keeping(file: Checkpoint | None, run: Run, settings: Document) -> Iterator[Callable[[], None]]:
    """Resume the run, yield the call that ends each generation, and save however the run ends."""
    if file is None:
        yield lambda: None
        return
    file.resume(run, settings)
    with sigterm_as_exit():
        try:
            yield lambda: file.keep(run)
        finally:
            file.save()


@contextmanager
def sigterm_as_exit() -> Iterator[None]:
    """Let SIGTERM, which is how a batch system ends a job, unwind the stack so that we can save."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
    ):
        yield
        return
    owner = os.getpid()

    def leave(number: int, frame: FrameType | None) -> None:
        if os.getpid() != owner:  # a forked worker inherits the handler, but has nothing to save
            os._exit(128 + number)
        raise SystemExit(128 + number)

    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
