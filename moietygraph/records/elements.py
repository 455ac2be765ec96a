"""Element symbols, masses and formulae. Atomic number 0 is an R group, which weighs nothing."""

from collections.abc import Mapping

import numpy as np
from rdkit import Chem

from moietygraph.records.columns import Floats, Ints

R_GROUP = 0
HYDROGEN = 1
CARBON = 6

_TABLE = Chem.GetPeriodicTable()
_REAL = range(1, 119)

SYMBOLS: tuple[str, ...] = ("R", *(_TABLE.GetElementSymbol(number) for number in _REAL))
ATOMIC_NUMBERS: dict[str, int] = {symbol: number for number, symbol in enumerate(SYMBOLS)}
MONOISOTOPIC_MASSES: Floats = np.array([0.0, *map(_TABLE.GetMostCommonIsotopeMass, _REAL)])


def hill_formula(counts: Mapping[str, int]) -> str:
    """Write counts of element symbols in Hill order.

    Examples
    --------
    >>> hill_formula({"O": 2, "H": 3, "C": 2, "R": 1})
    'C2H3O2R'
    """
    leading = ("C", "H") if counts.get("C") else ()
    symbols = (*leading, *sorted(counts.keys() - leading))
    return "".join(s + (str(counts[s]) if counts[s] > 1 else "") for s in symbols if counts.get(s))


def formula_of(elements: Ints, implicit_hydrogens: int = 0) -> str:
    """Give the Hill formula of atoms listed by atomic number."""
    counts = np.bincount(elements, minlength=HYDROGEN + 1).tolist()
    counts[HYDROGEN] += implicit_hydrogens
    return hill_formula({SYMBOLS[number]: count for number, count in enumerate(counts) if count})
