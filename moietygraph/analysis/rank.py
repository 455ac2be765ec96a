"""The exact rank of a sparse integer matrix."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

from scipy.sparse import csc_array, sparray

Vector = dict[int, int]

# Once every row is in more columns than this, dense elimination in C is the faster.
_DENSE_FROM = 40


def exact_rank(matrix: sparray) -> int:
    """Give the rank over the rationals. Fastest where columns are short, as in N and L.

    Eliminating the rarest row first keeps a stoichiometric matrix sparse until little more than
    its cofactors is left.

    Examples
    --------
    >>> exact_rank(csc_array([[1, 2, 0], [2, 4, 0], [0, 0, 3]]))
    2
    """
    vectors = _distinct_columns(matrix)
    holders: dict[int, set[int]] = defaultdict(set)
    for column, vector in vectors.items():
        for row in vector:
            holders[row].add(column)
    queue = sorted((len(columns), row) for row, columns in holders.items())
    rank = 0
    while queue:
        count, row = heapq.heappop(queue)
        if count == 0 or count != len(holders[row]):
            continue
        if count > _DENSE_FROM:
            break
        pivot_column = min(holders[row], key=lambda column: len(vectors[column]))
        pivot = vectors.pop(pivot_column)
        for other in pivot:
            holders[other].discard(pivot_column)
        for column in list(holders[row]):
            vector = vectors[column] = _eliminate(vectors[column], pivot, row)
            for other in pivot:
                if other in vector:
                    holders[other].add(column)
                else:
                    holders[other].discard(column)
        for other in pivot:
            heapq.heappush(queue, (len(holders[other]), other))
        rank += 1
    return rank + _dense_rank([vector for vector in vectors.values() if vector])


def _distinct_columns(matrix: sparray) -> dict[int, Vector]:
    columns = csc_array(matrix, copy=True)
    columns.sum_duplicates()
    columns.eliminate_zeros()
    entries = list(zip(columns.indices.tolist(), columns.data.tolist(), strict=True))
    distinct = {tuple(entries[start:stop]) for start, stop in pairwise(columns.indptr.tolist())}
    return dict(enumerate(map(dict, distinct)))


def _eliminate(vector: Vector, pivot: Vector, row: int) -> Vector:
    """Combine the two so that `row` vanishes, in the smallest integers."""
    scale, factor = pivot[row], vector[row]
    combined = {other: value * scale for other, value in vector.items()}
    for other, value in pivot.items():
        combined[other] = combined.get(other, 0) - value * factor
    divisor = math.gcd(*combined.values())
    return {other: value // divisor for other, value in combined.items() if value}


def _dense_rank(vectors: list[Vector]) -> int:
    if not vectors:
        return 0
    from flint import fmpz_mat

    place = {row: index for index, row in enumerate({row for vector in vectors for row in vector})}
    dense = fmpz_mat(len(vectors), len(place))
    for index, vector in enumerate(vectors):
        for row, value in vector.items():
            dense[index, place[row]] = value
    # Over the rationals A'A has the rank of A, and it is much the smaller.
    return int((dense.transpose() * dense).rank())
