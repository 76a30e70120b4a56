"""A lock that ends with its holder: a file's in a folder, and a lease in a bucket."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock, Timeout

from lossrun.objects.leases import Lease
from lossrun.objects.url import Place
from lossrun.processes import undone_if_interrupted
from lossrun.store.atomic import make_folder

LEASES: ContextVar[tuple[Lease, ...]] = ContextVar("the leases that a seal needs", default=())


class BusyError(Exception):
    """Another holds the lock."""


@contextmanager
def locked(
    place: Place, blocking: bool = True, for_a_run: bool = False, single_use: bool = False
) -> Iterator[None]:
    """If it is `for_a_run`, no run is published inside once it has been lost.

    Such a lock is in a folder directly under its store. One for `single_use` is removed afterwards.
    """
    if isinstance(place, Path):
        make_folder(place.parent)
        try:
            (lock := FileLock(place, blocking=blocking)).acquire()
        except Timeout:
            raise BusyError from None
        try:
            yield
        finally:
            lock.release()
            if single_use:
                with suppress(OSError):
                    place.unlink()
        return
    if not (lease := Lease(place)).acquire(blocking):
        raise BusyError
    leave = lease.remove if single_use else lease.release
    try:
        if for_a_run:
            LEASES.set((*LEASES.get(), lease))
        with undone_if_interrupted(leave):
            yield
    finally:
        LEASES.set(tuple(held for held in LEASES.get() if held is not lease))
        leave()
