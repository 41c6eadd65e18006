"""Keeping the terminal in order while a run goes on."""

import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any


def say(text: str) -> None:
    """On standard error, above the bar if there is one."""
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    """Trisect's own warnings are advice to the user, to whom its source lines mean nothing."""
    show, package = warnings.showwarning, os.path.dirname(os.path.dirname(__file__))

    def plainly(message: Any, category: Any, filename: str, *more: Any, **keywords: Any) -> None:
        if issubclass(category, UserWarning) and filename.startswith(package):
            say(f"Warning: {message}")
        else:
            show(message, category, filename, *more, **keywords)

    with warnings.catch_warnings():
        warnings.showwarning = plainly
        yield


@contextlib.contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """A scheduler's SIGTERM or a closed terminal must not leave simulations running."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    with contextlib.ExitStack() as stack:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) == signal.SIG_DFL:  # nohup's choice stands
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what an objective prints out of the JSON, be it from C code or from a worker."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        if sys.platform != "win32":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
