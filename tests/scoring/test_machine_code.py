"""The compile cache is only a cache: it follows the source, and its faults end no run."""

import importlib
import io
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from numba import TypingError, int64
from numba.core import caching, config

from deap_tribes.scoring.kernels import machine_code
from deap_tribes.scoring.kernels.jit import kernel

needs_locks = pytest.mark.skipif(sys.platform == "win32", reason="it has no flock")

HELPER = """
from deap_tribes.scoring.kernels.jit import kernel

@kernel
def shifted(number):
    return number + {shift}
"""
MAIN = """
from deap_tribes.scoring.kernels.jit import entry_point
from .constants import FACTOR
from .helper import shifted

@entry_point
def compute(number):
    return FACTOR * shifted(number)
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def load(tmp_path, monkeypatch, cache):
    """Import a small compiled package afresh, as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "small").mkdir()

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "small"]:
            del sys.modules[name]

    def load(shift=1, factor=2):
        texts = {"helper": HELPER.format(shift=shift), "constants": f"FACTOR = {factor}"}
        for name, text in (texts | {"main": MAIN}).items():
            (tmp_path / "small" / f"{name}.py").write_text(text)
        forget()
        importlib.invalidate_caches()
        return importlib.import_module("small.main").compute

    yield load
    forget()


def run(compute, number=3):
    """The result, and whether it had to be compiled."""
    return compute(number), bool(compute.stats.cache_misses)


def test_an_edit_to_any_source_compiles_again_and_clears_the_old_code(load, cache):
    assert [run(load()), run(load())] == [(8, True), (8, False)]
    assert run(load(shift=2)) == (10, True)
    assert run(load(shift=2, factor=3)) == (15, True)
    assert len(list(cache.rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[:-50], lambda code: code[:500] + bytes(99) + code[599:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_file_is_replaced(load, cache, damage):
    run(load())
    [file] = cache.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(load()), run(load())] == [(8, True), (8, False)]


def test_two_first_runs_at_once_keep_their_code_apart(load, monkeypatch):
    replace = machine_code.os.replace

    def let_the_other_run_finish_first(*paths):
        monkeypatch.setattr(machine_code.os, "replace", replace)
        assert run(load(), 0.25) == (2.5, True)
        replace(*paths)

    monkeypatch.setattr(machine_code.os, "replace", let_the_other_run_finish_first)
    assert run(load()) == (8, True)
    assert [run(load()), run(load(), 0.25)] == [(8, False), (2.5, False)]


def lock_of(compute, cache):
    """Take the code that ``run`` needs out of the cache; return its lock and what puts it back."""
    run(compute)
    [file] = cache.rglob("*.nbc")
    code = file.read_bytes()
    file.unlink()
    return machine_code._locked(file.with_suffix(".lock")), lambda: file.write_bytes(code)


@needs_locks
def test_code_that_another_run_is_compiling_is_waited_for(load, cache, monkeypatch):
    (lock, save), results, is_waiting = lock_of(load(), cache), [], threading.Event()
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda seconds: is_waiting.set())
    monkeypatch.setattr(machine_code, "time", clock)
    second = threading.Thread(target=lambda: results.append(run(load())))
    with lock:
        second.start()
        assert is_waiting.wait(60)
        save()
    second.join()
    assert results == [(8, False)]
    assert not list(cache.rglob("*.lock"))


@needs_locks
def test_a_run_that_never_finishes_holds_nobody_up(load, cache, monkeypatch):
    lock, _ = lock_of(load(), cache)
    with lock:
        monkeypatch.setattr(machine_code, "MOST_SECONDS_WAITED", 0.05)
        assert run(load()) == (8, True)


def test_a_failed_compilation_frees_its_lock(load, cache):
    with pytest.raises(TypingError):
        load()(None)
    assert not list(cache.rglob("*.lock"))


def test_kernels_run_where_there_are_no_locks(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    assert [run(load()), run(load())] == [(8, True), (8, False)]


def test_a_kernel_is_compiled_once_for_all_constants():
    double = kernel(lambda number: 2 * number)
    assert kernel(lambda number: double(1) + double(2) + double(number)).compile((int64,))
    assert double.signatures == [(int64,)]


def test_a_full_disk_leaves_nothing_behind(load, cache, monkeypatch):
    def fill_up(path, contents):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert run(load()) == (8, True)
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_kernels_run_where_no_cache_can_be_written(load, monkeypatch):
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    assert [run(load()), run(load())] == [(8, True), (8, True)]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_is_told_of_compiling(load, monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    run(load()), run(load())
    assert stream.getvalue().count("compiling compute") == is_terminal
