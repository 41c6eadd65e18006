"""One worker process, from both ends of its pipe."""

import _thread
import contextlib
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Collection, Iterator
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any

from trisect._base.errors import InputError

_GRACE_SECONDS = 2.0
# A dead worker's pipe stays open for as long as a process that it forked lives.
_POLL_SECONDS = 1.0
# Before Python 3.13, Windows waits for at most 63 handles, of which one is for Ctrl-C.
_MOST_HANDLES = 60 if sys.platform == "win32" and sys.version_info < (3, 13) else sys.maxsize
_TURN_SECONDS = 0.005


class Worker:
    """A process that does one job at a time, so that its death has one suspect."""

    def __init__(self, pickled_function: bytes, environment: dict[str, str]) -> None:
        from loky.backend import get_context

        self.started = False
        """Whether it has loaded the objective."""
        self.since = math.inf
        """When it could begin its latest job."""
        self._unsent = [pickled_function]
        self._seen_alive = time.monotonic()
        self._pipe, pipe = multiprocessing.Pipe()
        lifeline, self._lifeline = multiprocessing.Pipe(duplex=False)
        self._process = get_context("loky").Process(
            target=_serve,
            args=(pipe, lifeline, multiprocessing.get_start_method(allow_none=True)),
            env=environment,
            name="trisect-worker",
            daemon=False,
        )
        with pipe, lifeline, _ctrl_c_held_back(), _allowed_children():
            self._process.start()

    def send(self, job: Any) -> None:
        import cloudpickle

        # Held back until the process listens, so that all workers start up at the same time.
        self._unsent.append(cloudpickle.dumps(job))
        if self.started:
            self._flush()
            self.since = time.monotonic()

    def has_news(self) -> bool:
        try:
            return self._pipe.poll()
        except OSError:
            return True

    def receive(self) -> tuple[Any, ...]:
        """Take the next message: one answer, or none as it starts. EOFError means it has died."""
        try:
            if not self._pipe.poll():
                raise EOFError
            message = self._pipe.recv()
        except OSError as error:
            raise EOFError from error
        if isinstance(message, tuple):
            return message
        if message == "listening":
            self._flush()
        elif message == "started":
            self.started, self.since = True, time.monotonic()
        else:
            raise InputError(f"The workers cannot load the objective: {message}")
        return ()

    def fate(self) -> str:
        """How the process ended, once it has been stopped."""
        code = self._process.exitcode
        names = {-number: number.name for number in signal.Signals}
        return names.get(code, f"exit code {code}")

    def _flush(self) -> None:
        with contextlib.suppress(OSError):  # `receive` reports its death
            while self._unsent:
                self._pipe.send_bytes(self._unsent.pop(0))

    def _is_found_dead(self, now: float) -> bool:
        if now < self._seen_alive + _POLL_SECONDS:
            return False
        self._seen_alive = now
        return not self._process.is_alive()


def with_news(workers: Collection[Worker], seconds: float) -> list[Worker]:
    """Wait a while, and at most so long, for workers that have sent a message or died."""
    pipes, seconds = [worker._pipe for worker in workers], min(max(seconds, 0.0), _POLL_SECONDS)
    groups = [pipes[first : first + _MOST_HANDLES] for first in range(0, len(pipes), _MOST_HANDLES)]
    turn = seconds if len(groups) == 1 else min(seconds, _TURN_SECONDS)
    ready = {pipe for group in groups for pipe in wait(group, turn)}
    now = time.monotonic()
    return [worker for worker in workers if worker._pipe in ready or worker._is_found_dead(now)]


def stop(workers: Collection[Worker]) -> None:
    """Interrupt the workers, let their objectives clean up, and kill whatever is left."""
    try:
        for worker in workers:
            worker._pipe.close()
            worker._lifeline.close()
        deadline = time.monotonic() + _GRACE_SECONDS
        for worker in workers:
            if worker.started:
                worker._process.join(max(0.0, deadline - time.monotonic()))
    finally:
        for worker in workers:
            _kill_group(worker._process.pid)
            worker._process.terminate()  # it has no group of its own yet, or this is Windows
        for worker in workers:
            worker._process.join()


@contextlib.contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process inherits this, so Ctrl-C cannot make it print a traceback as it starts up."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # or else loky starts it below, and it lifts the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextlib.contextmanager
def _allowed_children() -> Iterator[None]:
    """A daemonic process may have no children, lest they be orphaned. Workers die with theirs."""
    parent = multiprocessing.current_process()
    was_daemonic, parent.daemon = parent.daemon, False
    try:
        yield
    finally:
        parent.daemon = was_daemonic


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _serve(pipe: Connection, lifeline: Connection, start_method: str | None) -> None:
    # loky makes itself the default, which a process that the objective spawns would not know.
    multiprocessing.set_start_method(None if start_method == "loky" else start_method, force=True)
    if sys.platform != "win32":
        os.setsid()  # so that the programs that the objective starts can be killed with it
        os.set_inheritable(pipe.fileno(), False)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # drops one that was held back
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    signal.signal(signal.SIGINT, signal.default_int_handler)
    working = threading.Event()
    threading.Thread(target=_die_with_parent, args=(lifeline, working), daemon=True).start()
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        pipe.send("listening")
        pickled_function, job = pipe.recv_bytes(), pipe.recv()
        try:
            function = pickle.loads(pickled_function)
        except Exception as error:
            pipe.send(f"{type(error).__name__}: {error}")
            return
        pipe.send("started")
        while True:
            working.set()
            answer = function(job)
            working.clear()
            pipe.send((answer,))
            job = pipe.recv()
    if sys.platform != "win32":  # in case the parent is not there to do it
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.killpg(os.getpid(), signal.SIGTERM)


def _die_with_parent(lifeline: Connection, working: threading.Event) -> None:
    """Nothing is ever sent on the lifeline: it closes when the parent stops us, or is killed."""
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv_bytes()
    if working.is_set():
        if sys.platform == "win32":
            _thread.interrupt_main()
        else:  # a real signal also ends a blocking call
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    time.sleep(_GRACE_SECONDS)
    _kill_group(os.getpid())
    os._exit(1)
