"""Keeping machine code on disk, in such a way that a fault costs time and nothing else.

numba's own cache notices edits to one file only, numbers its files through an index that two
processes can write at once, and raises on a damaged file. Here a file's name is a digest of all
that its code depends on, it appears in one step, and it starts with a digest of its contents.
Processes that need the same code take turns, so that the first compiles it and the others load it.
"""

import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from hashlib import sha256
from inspect import getclosurevars, getmodule
from pathlib import Path
from secrets import token_hex
from typing import cast

import llvmlite
import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

PACKAGE = __name__.partition(".")[0]
DIGEST_BYTES = sha256().digest_size

# Several times the longest compilation. A process that takes longer may have been suspended.
MOST_SECONDS_WAITED = 120

# Each file as it was when its code was imported: an upgrade may replace it while a program runs.
_imported: dict[Path, bytes] = {}


def note_source(path: Path) -> None:
    """Remember the digest of a file that is being imported."""
    with suppress(OSError):
        _imported[path] = sha256(path.read_bytes()).digest()


for _shared in Path(__file__).parent.glob("*.py"):
    note_source(_shared)


class MachineCodeCache(NullCache):
    """Stands in for numba's cache of one function."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.function = function

    def serve(self, compiled: Callable[..., object]) -> None:
        """Become the cache of the compiled function."""
        dispatcher = cast(Dispatcher, compiled)
        compile_for, context = dispatcher.compile, cast(CPUContext, dispatcher.targetctx)

        def compile_in_turn(signature: tuple) -> object:
            with ExitStack() as turn:
                # Without a lock, as on Windows or a read-only disk, each compiles for itself.
                with suppress(ImportError, OSError, RuntimeError):
                    if not (path := self._path(signature, context)).exists():
                        turn.enter_context(_locked(path.with_suffix(".lock")))
                return compile_for(signature)

        dispatcher._cache, dispatcher.compile = self, compile_in_turn  # type: ignore

    def load_overload(self, signature: object, context: CPUContext) -> CompileResult | None:
        context.refresh()
        # Whatever is wrong with the file or its folder, compiling again puts it right.
        with suppress(Exception):
            stored = self._path(signature, context).read_bytes()
            digest, code = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
            if sha256(code).digest() == digest:
                return self._format.rebuild(context, pickle.loads(code))
        self._announce()
        return None

    def save_overload(self, signature: object, compiled: CompileResult) -> None:
        with suppress(OSError, RuntimeError):  # the latter: no folder is writable
            if self._format.check_cachable(compiled):
                code = dumps(self._format.reduce(compiled))
                path = self._path(signature, compiled.target_context)  # type: ignore[attr-defined]
                _write_at_once(path, sha256(code).digest() + code)
                for other in path.parent.glob(f"{self._name}-*.nbc"):
                    if self._version not in other.name:
                        other.unlink()

    @cached_property
    def _format(self) -> CompileResultCacheImpl:
        return CompileResultCacheImpl(self.function)

    @property
    def _name(self) -> str:
        python = "{}{}".format(*sys.version_info)
        return f"{self.function.__qualname__.strip('<>')}.py{python}"

    @cached_property
    def _version(self) -> str:
        return source_digest(self.function)

    def _path(self, signature: object, context: CPUContext) -> Path:
        processor = context.codegen().magic_tuple()
        variant = repr((signature, processor, numba.__version__, llvmlite.__version__))
        name = f"{self._name}-{self._version}-{sha256(variant.encode()).hexdigest()[:16]}.nbc"
        return Path(self._format.locator.get_cache_path(), name)

    def _announce(self) -> None:
        with suppress(AttributeError, OSError, ValueError):  # stderr is absent or closed
            if sys.stderr.isatty():
                name = self.function.__qualname__
                print(f"{PACKAGE}: compiling {name} for this machine, once...", file=sys.stderr)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Wait for the file's lock, if not for long. The system frees that of a process that dies."""
    from fcntl import LOCK_EX, LOCK_NB, LOCK_UN, flock

    path.parent.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + MOST_SECONDS_WAITED
    with path.open("a") as file:
        try:
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    flock(file, LOCK_EX | LOCK_NB)
                    break
                time.sleep(0.1)
            yield
        finally:
            with suppress(OSError):
                flock(file, LOCK_UN)  # closing is not enough if a fork shares the file
                path.unlink()


def _write_at_once(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{token_hex(8)}.tmp")
    try:
        unfinished.write_bytes(contents)
        os.replace(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)


def source_digest(function: Callable[..., object]) -> str:
    """A digest of every file and constant from which the function's machine code comes."""
    files, constants = {Path(__file__).with_name("jit.py")}, set()
    for name, value in _reachable(function, set()):
        module = getmodule(value)
        if isinstance(value, int | float | str | tuple):
            constants.add(f"{name}={value!r}")
        elif module and module.__name__.partition(".")[0] in (PACKAGE, _package_of(function)):
            files.add(Path(module.__file__ or ""))
    texts = sorted(_imported.get(path) or path.read_bytes() for path in files)
    return sha256(repr((texts, sorted(constants))).encode()).hexdigest()[:16]


def _package_of(function: Callable[..., object]) -> str:
    return function.__module__.partition(".")[0]


def _reachable(function: Callable[..., object], seen: set[int]) -> Iterator[tuple[str, object]]:
    """The function, all that it names, and the same for each kernel among those."""
    seen.add(id(function))
    yield function.__name__, function
    named = getclosurevars(function)
    for name, value in {**named.globals, **named.nonlocals}.items():
        source = getattr(value, "py_func", None)
        if source is None:
            yield name, value
        elif id(source) not in seen:
            yield from _reachable(source, seen)
