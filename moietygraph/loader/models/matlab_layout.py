"""Check how a level 5 MAT-file nests its elements, which SciPy takes on trust and may crash on."""

import math
import struct
import zlib
from collections.abc import Iterator

from moietygraph.loader import limits

_HEADER_BYTES = 128
_TAG_BYTES = 8
_CHUNK = 2**14
_ARRAY, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800

_Element = tuple[int, memoryview]


def require_sound_layout(content: bytes) -> None:
    """Raise ValueError, or what `struct` and `zlib` raise, if the file is damaged."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    unpacked = 0
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            unpacked += _unpacked_size(body, limits.FILE_BYTES - unpacked)
        else:
            _require_array(kind, body, order)


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    at = 0
    while at + _TAG_BYTES <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, at = at + _TAG_BYTES, at + _TAG_BYTES + size
        if kind >> 16:  # A small element, with its size and data inside the tag.
            kind, size, start, at = kind & 0xFFFF, min(kind >> 16, 4), start - 4, start
        elif kind != _COMPRESSED:
            at += -size % _TAG_BYTES
        if kind not in _DATA_TYPES and kind not in (_ARRAY, _COMPRESSED):
            raise ValueError("unknown type of data")
        yield kind, data[start : start + size]


def _unpacked_size(body: memoryview, most: int) -> int:
    """Unpack a variable to its checksum, which SciPy reaches only after it has parsed all."""
    stream, size = zlib.decompressobj(), 0
    for start in range(0, len(body), _CHUNK):
        size += len(stream.decompress(body[start : start + _CHUNK]))
        if size > most:
            raise ValueError(f"it unpacks to more than {limits.FILE_BYTES:,} bytes, the limit")
    return size


def _require_array(kind: int, body: memoryview, order: str) -> None:
    if kind != _ARRAY:
        raise ValueError("data stands where an array belongs")
    if not body:
        return
    parts = list(_elements(body, order))
    layout = _layout(parts, order)
    if layout:
        data, arrays = layout
        if len(parts) != data + arrays or any(k not in _DATA_TYPES for k, _ in parts[:data]):
            raise ValueError("an array does not hold what its header says")
        for part in parts[data:]:
            _require_array(*part, order)


def _layout(parts: list[_Element], order: str) -> tuple[int, int] | None:
    """Count the data elements that an array's header calls for, and the arrays after them."""
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    kind, imaginary = flags & 0xFF, bool(flags & _COMPLEX)
    if kind in (_FUNCTION, _OPAQUE):  # MATLAB does not document these.
        return None
    shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
    if len(shape) < 2 or min(shape) < 0:
        raise ValueError("an array has no shape")
    if kind == _CELL:
        return 3, math.prod(shape)
    if kind in (_STRUCT, _OBJECT):
        data = 5 if kind == _STRUCT else 6
        (name_length,) = struct.unpack(f"{order}I", parts[data - 2][1])
        return data, math.prod(shape) * (len(parts[data - 1][1]) // max(name_length, 1))
    if kind in (_CHAR, _SPARSE) or kind in _NUMERIC:
        return (6 if kind == _SPARSE else 4) + imaginary, 0
    raise ValueError("unknown class of array")
