"""The failures of the engine and of the file system, in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from moietygraph.errors import DatabaseError
from moietygraph.store.embedded.engine import EngineError

RESTORE = "Restore it from a copy, or move it away and load the networks again."


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Raise what goes wrong with the database at `path` as `DatabaseError`."""
    try:
        yield
    except (EngineError, OSError) as error:
        raise DatabaseError(_explanation(path, error)) from error


def _explanation(path: Path, error: Exception) -> str:
    cause = (error.strerror if isinstance(error, OSError) else None) or str(error)
    # The engine quotes the path, whose own words must not decide.
    words = cause.replace(str(path), "").lower()

    def mentions(*phrases: str) -> bool:
        return any(phrase in words for phrase in phrases)

    if mentions("no space left", "file too large", "quota", "cannot write to file"):
        return (
            f"{path} cannot be written: the disk is full, or a quota is reached. A change needs "
            f"room for a second copy of the database. Free some space and try again. ({cause})"
        )
    if mentions("permission denied", "read-only file system", "not permitted", "access is denied"):
        return (
            f"{path} cannot be used: the file or its folder is read-only or protected. "
            f"Change the permissions, or choose another path with --db. ({cause})"
        )
    if mentions("could not set lock"):
        return f"{path} is open in another program, such as Ladybug's shell. Close it there first."
    if mentions("read-write mode"):
        return (
            f"Another program was stopped while saving {path}. Open it there again, and close it. "
            f"({cause})"
        )
    if mentions("memory", "mmap", "bad_alloc", "buffer pool", "resource temporarily", "new thread"):
        return (
            f"There is not enough memory to work on {path}. Close other programs, raise "
            f"`ulimit -v`, or use a Neo4j server. ({cause})"
        )
    if isinstance(error, OSError):
        return f"{path} cannot be used: {cause}. Choose another path with --db."
    if mentions("copy exception"):
        return f"{path} did not accept the network, and is left as it was. ({cause})"
    return f"{path} cannot be read or written, and may be damaged. {RESTORE} ({cause})"
