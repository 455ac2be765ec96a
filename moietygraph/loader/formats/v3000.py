"""The free-format lines of a V3000 connection table."""

import re

import numpy as np

from moietygraph.loader.faults import Fault
from moietygraph.loader.formats.molecules import require_size, require_symbol
from moietygraph.phrases import quoted
from moietygraph.records.columns import Ints

PREFIX = "M  V30 "
_COUNTS_LINE = "  0  0  0  0  0  0  0  0  0  0999 V3000"
_CONTINUATION = re.compile(r"- *\nM  V30 ")
# An index, a type, three coordinates and a map number, then optional properties.
_ATOM = re.compile(r'(\d+) +("[^"]*"|\S+)( +\S+ +\S+ +\S+) +(\d{1,9})( .*|)')
_COUNTS = re.compile(r"COUNTS +(\d{1,9}) +(\d{1,9})\b")

Line = tuple[int, str]


def logical_lines(text: str) -> list[Line]:
    """Join continued lines, and give each without its prefix, with its line's number from 0."""
    lines, number = [], 0
    for line in _CONTINUATION.sub("\0", text).split("\n"):
        if line.startswith(PREFIX):
            lines.append((number, line.removeprefix(PREFIX).replace("\0", "").strip()))
        number += 1 + line.count("\0")
    return lines


def split_maps(lines: list[Line]) -> tuple[str, Ints]:
    """Separate the lines of one CTAB block into a mol block's drawing and its map numbers."""
    counts = _COUNTS.match(lines[1][1]) if len(lines) > 1 else None
    if not counts:
        raise Fault("a CTAB block must begin with its COUNTS", line=lines[0][0] if lines else 0)
    require_size(int(counts[1]))
    kept, maps, block = ["BEGIN CTAB"], [], ""
    bonds = 0
    for number, line in lines[1:]:
        if line.startswith(("BEGIN ", "END ")):
            block = line
        elif block == "BEGIN ATOM":
            if not (atom := _ATOM.fullmatch(line)):
                raise Fault(f"expected an atom, found {quoted(line)}", line=number)
            require_symbol(atom[2].strip('"'), number)
            maps.append(int(atom[4]))
            line = f"{atom[1]} {atom[2]}{atom[3]} 0{atom[5]}"
        elif block == "BEGIN BOND":
            bonds += 1
        kept.append(line)
    if (len(maps), bonds) != (int(counts[1]), int(counts[2])):
        message = f"{quoted(counts[0])} does not fit the {len(maps)} atoms and {bonds} bonds here"
        raise Fault(message, line=lines[1][0])
    body = "".join(f"{PREFIX}{line}\n" for line in kept)
    return f"{_COUNTS_LINE}\n{body}M  END\n", np.array(maps, np.int64)
