"""The command's side of the terminal: its two streams, signals and exit status."""

import os
import shutil
import signal
import sys
import textwrap
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ..errors import RunError

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_MOST_WARNINGS = 5
_ECHO_SECONDS = 2.0


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def note(text: str) -> None:
    """Write to standard error. A run goes on even if nobody reads that any more."""
    if on_terminal():
        width = min(shutil.get_terminal_size().columns, 100)
        text = textwrap.fill(
            text, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )
    with suppress(OSError):
        _write(text + "\n", sys.stderr)


def print_result(text: str | bytes, out: TextIO) -> None:
    """Write the result. A reader that has seen enough, such as ``head``, is no fault."""
    try:
        _write(text, out)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise RunError(f"Cannot print the result: {error.strerror}.") from None


def _write(text: str | bytes, stream: TextIO | None) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        if isinstance(text, str):
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        elif hasattr(stream, "buffer"):  # A table is UTF-8 in any locale, or it would lose letters.
            stream.flush()
            stream.buffer.write(text)
        else:
            stream.write(text.decode())
        stream.flush()
    except OSError:
        # Otherwise Python fails again, aloud, when it flushes the stream at exit.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def exit_status(run: Callable[[], object]) -> int:
    """Call `run`, turning whatever ends it into one message and a status."""
    try:
        with _warnings_as_notes():
            run()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else FAILED
    except KeyboardInterrupt as interrupt:
        note(" ".join(["Interrupted.", *map(str, interrupt.args)]))
        return INTERRUPTED
    except ValueError as error:
        note(f"deap-tribes: error: {error}")
        return BAD_INPUT
    except (RunError, OSError) as error:
        note(f"deap-tribes: error: {error}")
        return FAILED
    except MemoryError:
        note("deap-tribes: error: Out of memory. Use fewer rows, columns or --jobs.")
        return FAILED
    return DONE


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Show each warning once, without its source line: a model may warn at each of its fits."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        text = str(message).strip().partition("\n")[0]
        if text not in shown and len(shown) < _MOST_WARNINGS:
            shown.add(text)
            note(f"Warning: {text}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Let SIGTERM and a closed terminal stop a run as Ctrl-C does."""
    last_signal = -float("inf")

    def interrupt(*_: object) -> None:
        nonlocal last_signal
        # A signal often comes twice, to the process and to its group. The echo must not cut
        # short the saving that the first one started.
        if time.monotonic() - last_signal > _ECHO_SECONDS:
            last_signal = time.monotonic()
            raise KeyboardInterrupt

    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    earlier = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
