"""Notice damage before the engine meets it: it checks no page, and would crash or answer wrongly.

A finished file gets a seal, with its length and checksums, in the unused end of its first page. The
engine rewrites that page whenever it saves, so a file that another program changed has no seal.
"""

import os
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

from moietygraph.errors import DatabaseError
from moietygraph.store.embedded.failures import RESTORE

MAGIC = b"LBUG"

_PAGE = 4096
_NO_PAGE = 2**32 - 1
_STORAGE_VERSION = 49
# Magic, storage version, and the first page and page count of the catalogue and the metadata.
_HEADER = struct.Struct("<4sQIIII")
# Mark, length of the file, checksum of the pages that describe it, and checksum of the others.
_SEAL = struct.Struct("<16sQII")
_MARK = b"moietygraph seal"
_SEAL_AT = _PAGE - _SEAL.size
_QUICKLY_CHECKED = 128 * 2**20


def seal(path: Path) -> None:
    """Seal a database that the engine has closed, and see it onto the disk."""
    with path.open("r+b") as file:
        size = file.seek(0, os.SEEK_END)
        sums = _checksum(file, _description(file)), _checksum(file, [(_PAGE, size)])
        file.seek(_SEAL_AT)
        file.write(_SEAL.pack(_MARK, size, *sums))
        file.flush()
        os.fsync(file.fileno())


def check(path: Path, *, thorough: bool, trust_seal: bool) -> None:
    """Refuse a damaged file. Unless `thorough`, skip the data pages of a large one."""
    with path.open("rb") as file:
        page, size = file.read(_PAGE), file.seek(0, os.SEEK_END)
        if size < _PAGE:
            raise _damaged(path, "part of the file is missing")
        if _HEADER.unpack_from(page)[1] > _STORAGE_VERSION:
            raise DatabaseError(
                f"{path} was written by a newer release of the Ladybug engine, and is left as it "
                "is. Upgrade moietygraph."
            )
        mark, length, *sums = _SEAL.unpack_from(page, _SEAL_AT)
        sealed, description = trust_seal and mark == _MARK, _description(file)
        if (sealed and size < length) or any(not 0 < at < size for at, _ in description[1:]):
            raise _damaged(path, "part of the file is missing")
        if not sealed:
            return
        whole = thorough or length <= _QUICKLY_CHECKED
        if sums[0] != _checksum(file, description) or (
            whole and sums[1] != _checksum(file, [(_PAGE, length)])
        ):
            raise _damaged(path, "it is not as it was written")


def _damaged(path: Path, how: str) -> DatabaseError:
    return DatabaseError(f"{path} is damaged: {how}. {RESTORE}")


def _description(file: BinaryIO) -> list[tuple[int, int]]:
    """Give the byte ranges that opening reads: the header, the catalogue and the metadata."""
    file.seek(0)
    _, _, *pages = _HEADER.unpack(file.read(_HEADER.size))
    ranges = zip(pages[::2], pages[1::2], strict=True)
    return [(0, _SEAL_AT)] + [
        (first * _PAGE, (first + count) * _PAGE) for first, count in ranges if first != _NO_PAGE
    ]


def _checksum(file: BinaryIO, ranges: list[tuple[int, int]]) -> int:
    checksum = 0
    for start, end in ranges:
        file.seek(start)
        while block := file.read(min(2**18, end - file.tell())):
            checksum = zlib.crc32(block, checksum)
    return checksum
