"""Child processes that never outlive their parent, a clean Ctrl-C, and a time limit."""

import gc
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, NoReturn, TextIO, cast

_PATIENCE = 10  # seconds to leave in
_LONGEST_TIMER = 1e8  # seconds: macOS takes no more
_undo: list[Callable[[], object]] = []


@contextmanager
def undone_if_interrupted(undo: Callable[[], object]) -> Iterator[None]:
    _undo.append(undo)
    try:
        yield
    finally:
        with suppress(ValueError):  # an interruption has taken it
            _undo.remove(undo)


def leave_at_once(status: int) -> NoReturn:
    """KeyboardInterrupt would wait for tasks in other threads, and print from inside libraries."""
    threading.Timer(_PATIENCE, os._exit, [status]).start()  # a server may not answer
    while _undo:
        with suppress(Exception):
            _undo.pop()()
    os._exit(status)


def leave_with_parent() -> None:
    """In a `Child`. Its stdin closes however the parent ends, even by SIGKILL."""

    def wait() -> None:
        os.read(0, 1)  # not through sys.stdin, whose lock would stall a normal exit
        leave_at_once(0)

    threading.Thread(target=wait, daemon=True).start()


class Child:
    """A module of ours in a process of its own, where the terminal's Ctrl-C does not reach."""

    def __init__(self, module: str, *arguments: object, env: Mapping[str, str] | None = None):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 lives as long as the process
        self._process = subprocess.Popen(
            # -P: a file in the user's folder must not stand in for a library.
            [sys.executable, "-P", "-m", f"lossrun.{module}", *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=env,
            text=True,
            start_new_session=True,
        )
        _undo.append(self.stop)

    @property
    def status(self) -> int | None:
        return self._process.poll()

    def announcement(self, what: str) -> str:
        """The line that it prints once it is ready."""
        if line := cast(IO[str], self._process.stdout).readline().strip():
            return line
        raise RuntimeError(f"{what} did not start:\n{self.last_words()}")

    def ask(self, question: bytes) -> bytes | None:
        """For a child that reads pickles, and answers each with one."""
        pipes = (self._process.stdin, self._process.stdout)
        to_child, from_child = (cast(TextIO, pipe).buffer for pipe in pipes)
        pickle.dump(question, to_child)
        to_child.flush()
        return cast(bytes | None, pickle.load(from_child))

    def last_words(self) -> str:
        self._log.seek(0)
        return self._log.read().decode(errors="replace")[-2000:]

    def stop(self) -> None:
        with suppress(OSError):  # it ended before it had read all that it was sent
            cast(IO[str], self._process.stdin).close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_PATIENCE)
        self._process.kill()
        self._process.wait()
        with suppress(ValueError):
            _undo.remove(self.stop)
        with suppress(RuntimeError):  # a Ctrl-C that lands while `announcement` is reading
            cast(IO[str], self._process.stdout).close()
        self._log.close()


def stop_on_signals() -> None:
    """For the command line. A second Ctrl-C must not cut the tidying short."""

    def stop(number: int, frame: object) -> None:
        for stopping in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stopping, signal.SIG_IGN)
        with suppress(OSError):
            os.write(2, b"\nStopped.\n")
        leave_at_once(128 + number)

    for interrupt in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interrupt, stop)


class Overran(BaseException):
    """A time limit has passed. It is no Exception, so that nothing on the way retries or hides it."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise `Overran` even in a call that is waiting. Only a Unix main thread can be so woken."""
    if not hasattr(signal, "SIGALRM") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def ring(number: int, frame: object) -> None:
        raise Overran

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_TIMER))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@contextmanager
def importing() -> Iterator[None]:
    """For our own processes: importing makes many objects and no garbage, so none is looked for."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(20_000)  # reports make many small objects, and few cycles
        gc.enable()
