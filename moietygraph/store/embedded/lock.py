"""Writers take turns. Readers need no lock, since a database is replaced and never changed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from moietygraph.errors import DatabaseError
from moietygraph.progress import stage

PATIENCE = 600.0
"""Seconds to wait for other writers: enough for a queue of large networks."""


@contextmanager
def locked(database: Path, activity: str) -> Iterator[None]:
    """Hold a database's lock, waiting for it if need be. It dies with the process."""
    # Whoever may write in the folder may take the lock.
    lock = FileLock(f"{database}.lock", mode=0o666)
    note = Path(f"{database}.writer")
    try:
        if not _acquired(lock, 0):
            _wait(lock, database, note)
        try:
            note.unlink(missing_ok=True)
            note.write_text(f"process {os.getpid()}, which is {activity}", "utf-8", "replace")
            yield
        finally:
            with suppress(OSError):
                note.unlink()
    finally:
        lock.release()


def _wait(lock: BaseFileLock, database: Path, note: Path) -> None:
    with stage(f"Waiting for {_holder(note)}"):
        if not _acquired(lock, PATIENCE):
            raise DatabaseError(
                f"{database} is still in use by {_holder(note)}, after {PATIENCE:g} s. "
                "Try again when it has finished, or choose another database with --db."
            )


def _acquired(lock: BaseFileLock, seconds: float) -> bool:
    with suppress(Timeout):
        lock.acquire(timeout=seconds)
    return lock.is_locked


def _holder(note: Path) -> str:
    with suppress(OSError, ValueError):
        return note.read_text(encoding="utf-8") or "another process"
    return "another process"
