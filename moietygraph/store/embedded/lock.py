"""Readers share a database and a writer has it alone. The engine's own lock stops writers only."""

import errno
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from moietygraph.errors import DatabaseError
from moietygraph.progress import stage

PATIENCE = 120.0
"""Seconds to wait for another process, which is longer than the largest networks take to write."""

# Who in this process holds which lock, as (file, thread, exclusive).
_held: list[tuple[Path, int, bool]] = []


@contextmanager
def locked(database: Path, activity: str, *, exclusive: bool) -> Iterator[None]:
    """Hold a database's lock, waiting for it if need be. It dies with the process."""
    path = database.with_name(database.name + ".lock")
    hold = (path, threading.get_ident(), exclusive)
    if (*hold[:2], True) in _held or (exclusive and (*hold[:2], False) in _held):
        raise DatabaseError(
            f"{database} is held open by another database object in this thread. "
            "Finish with that one first."
        )
    with _attempts(path, exclusive) as attempt:
        if not attempt():
            _wait(attempt, database, path)
        _sign(path, activity)
        _held.append(hold)
        try:
            yield
        finally:
            _held.remove(hold)


def _wait(attempt: Callable[[], bool], database: Path, path: Path) -> None:
    deadline = time.monotonic() + PATIENCE
    with stage(f"Waiting for {_holder(path)}"):
        while not attempt():
            if time.monotonic() > deadline:
                raise DatabaseError(
                    f"{database} is still in use by {_holder(path)}, after {PATIENCE:g} s. "
                    "Try again when it has finished, or choose another database with --db."
                )
            time.sleep(0.02)


def _sign(path: Path, activity: str) -> None:
    # A courtesy to those who wait, which a read-only folder or a full disk may forbid.
    with suppress(OSError):
        path.write_text(f"{os.getpid()} {activity}", encoding="utf-8", errors="replace")


def _holder(path: Path) -> str:
    try:
        process, activity = path.read_text(encoding="utf-8").split(" ", 1)
        if sys.platform != "win32":
            # The last reader to sign may have ended before the others.
            with suppress(PermissionError):
                os.kill(int(process), 0)
    except (OSError, ValueError):
        return "another process"
    return f"process {process}, which is {activity}"


def _attempts(path: Path, exclusive: bool) -> AbstractContextManager[Callable[[], bool]]:
    return _file_lock(path) if sys.platform == "win32" else _flock(path, exclusive)


@contextmanager
def _flock(path: Path, exclusive: bool) -> Iterator[Callable[[], bool]]:
    import fcntl

    descriptor = _open(path, exclusive)
    if descriptor is None:
        yield lambda: True
        return

    def attempt() -> bool:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            return True
        return False

    try:
        yield attempt
    finally:
        # Closing alone would leave the lock with any child that was forked meanwhile.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _open(path: Path, exclusive: bool) -> int | None:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        if path.exists():
            return os.open(path, os.O_RDONLY)
        if exclusive or error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC):
            raise
        # Every writer leaves a lock file, so none has worked in this folder.
        return None


@contextmanager
def _file_lock(path: Path) -> Iterator[Callable[[], bool]]:
    """Windows has no flock, so readers take turns too."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{path}.held", thread_local=False)

    def attempt() -> bool:
        with suppress(Timeout):
            lock.acquire(blocking=False)
        return bool(lock.is_locked)

    try:
        yield attempt
    finally:
        lock.release()
