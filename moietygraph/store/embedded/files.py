"""The files of a database: checking, opening, recovering and swapping them."""

import os
import shutil
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from moietygraph.errors import DatabaseError
from moietygraph.store.embedded.engine import Engine, EngineError
from moietygraph.store.embedded.layout import check_format, create_tables

# Magic, storage version, and the first page and page count of the catalogue and the metadata.
_HEADER = struct.Struct("<4sQIIII")
_MAGIC = b"LBUG"
_STORAGE_VERSION = 49
_PAGE = 4096
_NO_PAGE = 2**32 - 1

_LOGS = (".wal", ".wal.checkpoint", ".shadow")
_SCRATCH = (".tmp", ".checkpoint.intent.lock", ".checkpoint.apply.lock")

_RESTORE = "Restore it from a copy, or move it away and load the networks again."


class RecoveryNeeded(EngineError):
    """A writer died while saving, and the database opens only once a writer has finished that."""


def holds_database(path: Path) -> bool:
    """Tell a database from a place for a new one, and refuse anything else."""
    if not path.exists():
        return False
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise DatabaseError(f"{path} is {kind}, but a database is one file. Name one with --db.")
    start = _start(path)
    if start and not start.startswith(_MAGIC):
        raise DatabaseError(
            f"{path} is not a moietygraph database, and is left as it is. "
            "Choose another path with --db."
        )
    return bool(start)


def open_to_read(path: Path) -> Engine:
    """Open a database without changing a byte of it. The caller holds its lock."""
    _check_header(path)
    try:
        engine = Engine(path)
    except EngineError as error:
        if "read-write mode" in str(error):
            raise RecoveryNeeded(str(error)) from error
        raise
    try:
        check_format(engine, path)
    except BaseException:
        engine.close()
        raise
    return engine


def open_empty() -> Engine:
    """Stand in, in memory, for a database that does not exist."""
    engine = Engine(None, incoming=0)
    create_tables(engine)
    return engine


def open_recovered(path: Path) -> Engine:
    """Open a database to read, having finished what a writer left. The caller has it alone."""
    if any(_beside(path, suffix).exists() for suffix in _LOGS):
        with suppress(RecoveryNeeded):
            open_to_read(path).close()
        with Engine(path, incoming=path.stat().st_size) as engine:
            engine.run("CHECKPOINT")
    return open_to_read(path)


def check_writable(path: Path) -> None:
    """Refuse a write-protected file, which swapping in a new one would not notice."""
    if path.exists():
        path.open("r+b").close()


@contextmanager
def replacement(path: Path) -> Iterator[Path]:
    """Give a path at which to build a database, and swap that in if the block succeeds."""
    draft = discard_draft(path)
    try:
        yield draft
        if path.exists():
            _copy_permissions(path, draft)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        # Recovery has emptied these, unless they are a deleted database's.
        _remove_beside(path, _LOGS)
        draft.replace(path)
        _sync_folder(path.parent)
    finally:
        discard_draft(path)


def discard_draft(path: Path) -> Path:
    """Delete what an unfinished replacement left, and give its path."""
    draft = _beside(path, ".moiety-draft")
    _remove_beside(draft, ("", *_LOGS, *_SCRATCH))
    return draft


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turn the failures of the engine and of the file system into plain messages."""
    try:
        yield
    except (EngineError, OSError) as error:
        raise DatabaseError(_explanation(path, error)) from error


def _explanation(path: Path, error: Exception) -> str:
    cause = (error.strerror if isinstance(error, OSError) else None) or str(error)

    def mentions(*phrases: str) -> bool:
        return any(phrase in cause.lower() for phrase in phrases)

    if mentions("no space left", "file too large", "quota", "cannot write to file"):
        return (
            f"{path} cannot be written: the disk is full, or a quota is reached. Free some space "
            f"and try again. ({cause})"
        )
    if mentions("permission denied", "read-only file system", "not permitted", "access is denied"):
        return (
            f"{path} cannot be used: the file or its folder is read-only or protected. "
            f"Change the permissions, or choose another path with --db. ({cause})"
        )
    if mentions("could not set lock"):
        return f"{path} is open in another program, such as Ladybug's shell. Close it there first."
    if mentions("memory", "mmap", "bad_alloc", "buffer pool", "resource temporarily"):
        return (
            f"There is not enough memory to work on {path}. Close other programs, raise "
            f"`ulimit -v`, or use a Neo4j server. ({cause})"
        )
    if isinstance(error, OSError):
        return f"{path} cannot be used: {cause}. Choose another path with --db."
    return f"{path} cannot be read or written, and may be damaged. {_RESTORE} ({cause})"


def _check_header(path: Path) -> None:
    """Catch what the engine would misread, or crash on."""
    _, version, *ranges = _HEADER.unpack(_start(path).ljust(_HEADER.size, b"\0"))
    if version > _STORAGE_VERSION:
        raise DatabaseError(
            f"{path} was written by a newer release of the Ladybug engine, and is left as it is. "
            "Upgrade moietygraph."
        )
    starts = [start for start in ranges[::2] if start != _NO_PAGE]
    if path.stat().st_size <= max([0, *starts]) * _PAGE or 0 in starts:
        raise DatabaseError(f"{path} is damaged: part of the file is missing. {_RESTORE}")


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEADER.size)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _remove_beside(path: Path, suffixes: tuple[str, ...]) -> None:
    for suffix in suffixes:
        if _beside(path, suffix).exists():
            _beside(path, suffix).unlink()


def _copy_permissions(source: Path, target: Path) -> None:
    if sys.platform != "win32":
        status = source.stat()
        # Anyone may keep the group, but only root the owner.
        with suppress(OSError):
            os.chown(target, -1, status.st_gid)
            os.chown(target, status.st_uid, -1)
    with suppress(OSError):
        shutil.copymode(source, target)


def _sync_folder(folder: Path) -> None:
    # Windows, and some network file systems, cannot sync a folder.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
