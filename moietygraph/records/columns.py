"""The column types of the records, and the few operations that all parts need on them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Texts = list[str]


def row_order(keys: Sequence[Ints]) -> Ints:
    """Give the stable order that sorts rows by non-negative `keys`, the first key first."""
    limits = [int(key.max(initial=0)) + 1 for key in keys]
    if np.prod(limits, dtype=np.float64) >= 2**62:
        return np.lexsort(tuple(keys)[::-1])
    # One packed key sorts several times faster than lexsort.
    packed = np.zeros(len(keys[0]), np.int64)
    for key, limit in zip(keys, limits, strict=True):
        packed = packed * limit + key
    return np.argsort(packed, kind="stable")


def sorted_rows(columns: Sequence[Ints], keys: Sequence[int]) -> list[Ints]:
    """Sort the rows of a table by the columns at the positions `keys`."""
    order = row_order([columns[key] for key in keys])
    return [column[order] for column in columns]


def distinct_rows(*columns: Ints) -> tuple[list[Ints], Ints]:
    """Give a table's distinct rows, sorted, and where each given row is among them.

    Examples
    --------
    >>> distinct_rows(np.array([2, 1, 2]), np.array([0, 5, 0]))
    ([array([1, 2]), array([5, 0])], array([1, 0, 1]))
    """
    order = row_order(columns)
    is_new = np.zeros(len(order), np.bool_)
    is_new[:1] = True
    for column in columns:
        ordered = column[order]
        is_new[1:] |= ordered[1:] != ordered[:-1]
    positions = np.empty(len(order), np.int64)
    positions[order] = np.cumsum(is_new) - 1
    return [column[order[is_new]] for column in columns], positions


def grouped(labels: Ints, count: int) -> list[Ints]:
    """List, for each label below `count`, the rows that carry it, in ascending order."""
    order = np.argsort(labels, kind="stable")
    bounds = np.searchsorted(labels[order], np.arange(count + 1)).tolist()
    return [order[start:stop] for start, stop in pairwise(bounds)]


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Join the ranges of the given starts and sizes.

    Examples
    --------
    >>> ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    joined: Ints = np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
    return joined
