"""Read the stereochemistry of species from their SMILES, which alone record it.

RDKit would take several times as long to hand over the same atoms one by one, and what it makes of
a SMILES can change with its release.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from moietygraph.keys.graphs import NO_ATOM, Graphs, plain_labels
from moietygraph.records.columns import Ints
from moietygraph.records.elements import ATOMIC_NUMBERS, CARBON, HYDROGEN

_TOKENS = re.compile(r"\[[^\]]*\]|Cl|Br|%\(\d+\)|%\d\d|->|<-|.")
_BRACKETED = re.compile(r"\[\d*(\*|[A-Za-z][a-z]?)(@*)(?:[A-Z]{2}\d*)?(H\d*)?")
_ORDERS = {"=": 2, "#": 3, "$": 4, "->": 0, "<-": 0}
_SLOPES = {"/": 1, "\\": 0}
_BONDS = {"-", ":", "~", ".", *_ORDERS, *_SLOPES}
# Whether a nitrogen or a phosphorus is a stereocentre depends on its protons.
_CENTRES = (CARBON, ATOMIC_NUMBERS["S"])


class _Atom(NamedTuple):
    element: int
    hydrogens: int
    """As written in brackets, or else a carbon's before any bond is counted."""
    bracketed: bool
    turns: int
    """1 for ``@``, 2 for ``@@``, 0 where no mark counts."""


def atom_colours(elements: Ints, hydrogens: Ints) -> Ints:
    """Colour atoms by what protonation leaves alone: the element, and hydrogens on carbon."""
    return elements * 256 + np.where(elements == CARBON, hydrogens, 0)


def has_stereo(smiles: str) -> bool:
    return "@" in smiles or "/" in smiles or "\\" in smiles


def stereo_graphs(smiles: Sequence[str]) -> Graphs:
    """Give the heavy atoms of SMILES that RDKit wrote, with the stereo marks that count."""
    reader = _Reader()
    sizes = np.array([reader.read(text) for text in smiles], np.int64)
    columns = np.array(list(reader.kinds), np.int64).reshape(-1, 4)[reader.atoms]
    elements, hydrogens, bracketed, _ = columns.T
    bonds = np.array(reader.bonds, np.int64).reshape(-1, 3)
    ends = bonds[:, :2]
    valence = np.bincount(ends.ravel(), bonds[:, 2].repeat(2), len(elements)).astype(np.int64)
    hydrogens = np.where(bracketed, hydrogens, np.maximum(hydrogens - valence, 0))

    heavy = elements != HYDROGEN
    kept = heavy[ends].all(axis=1)
    hydrogens += np.bincount(ends[~kept].ravel(), minlength=len(elements))
    place = np.append(np.where(heavy, np.cumsum(heavy) - 1, NO_ATOM), NO_ATOM)
    marks = np.array(reader.marks, np.int64).reshape(-1, 7)
    marks[:, :6] = place[marks[:, :6]]
    return Graphs(
        np.bincount(np.repeat(np.arange(len(sizes)), sizes)[heavy], minlength=len(sizes)),
        atom_colours(elements, hydrogens)[heavy].astype(np.uint64),
        place[ends[kept]],
        plain_labels(ends[kept]),
        marks,
    )


@cache
def _atom(token: str) -> _Atom:
    if not (match := _BRACKETED.match(token)):
        return _Atom(ATOMIC_NUMBERS.get(token.capitalize(), 0), 4 - token.islower(), False, 0)
    symbol, turns, hydrogens = match.groups()
    element = ATOMIC_NUMBERS.get(symbol.capitalize(), 0)
    count = int(hydrogens[1:] or 1) if hydrogens else 0
    is_tetrahedral = element in _CENTRES and not re.search("@[A-Z]{2}", token)
    return _Atom(element, count, True, len(turns) * is_tetrahedral)


class _Reader:
    """Collects the atoms, bonds and marks of one SMILES after another."""

    def __init__(self) -> None:
        self.kinds: dict[_Atom, int] = {}
        self.atoms: list[int] = []
        self.bonds: list[int] = []
        self.marks: list[int] = []

    def read(self, smiles: str) -> int:
        """Add a molecule, and say how many atoms it has."""
        start = len(self.atoms)
        self._described: dict[int, _Atom] = {}
        self._neighbours: dict[int, list[int]] = {}
        self._slopes: dict[tuple[int, int], int] = {}
        self._doubles: list[tuple[int, int]] = []
        self._openers: set[int] = set()
        self._closures: list[int] = []
        self._walk(smiles)
        self._mark_centres()
        self._mark_double_bonds()
        return len(self.atoms) - start

    def _walk(self, smiles: str) -> None:
        neighbours, last, bond = self._neighbours, NO_ATOM, "."
        branches: list[int] = []
        rings: dict[str, tuple[int, int, str]] = {}
        for token in _TOKENS.findall(smiles):
            if token in _BONDS:
                bond = token
                continue
            if token == "(":
                branches.append(last)
            elif token == ")":
                last = branches.pop()
            elif token[0] not in "%0123456789":
                last = self._add_atom(_atom(token), last, bond)
            elif token in rings:
                other, place, opened_with = rings.pop(token)
                neighbours[other][place] = last
                neighbours[last].append(other)
                self._closures += other, last
                self._add_bond(*((last, other, bond) if bond else (other, last, opened_with)))
            else:
                rings[token] = last, len(neighbours[last]), bond
                neighbours[last].append(NO_ATOM)
            bond = ""

    def _add_atom(self, described: _Atom, last: int, bond: str) -> int:
        atom = len(self.atoms)
        self.atoms.append(self.kinds.setdefault(described, len(self.kinds)))
        self._described[atom] = described
        if bond == ".":
            self._neighbours[atom] = []
            self._openers.add(atom)
        else:
            self._neighbours[atom] = [last]
            self._neighbours[last].append(atom)
            self._add_bond(last, atom, bond)
        return atom

    def _add_bond(self, first: int, second: int, symbol: str) -> None:
        self.bonds += first, second, _ORDERS.get(symbol, 1)
        if symbol == "=":
            self._doubles.append((first, second))
        elif symbol in _SLOPES:
            self._slopes[first, second] = _SLOPES[symbol]
            self._slopes[second, first] = 1 - _SLOPES[symbol]

    def _mark_centres(self) -> None:
        for atom, described in self._described.items():
            if described.turns:
                around = self._neighbours[atom].copy()
                if len(around) == 3:
                    # A hydrogen follows the atom before. RDKit puts a lone pair there even if
                    # the centre opens the SMILES.
                    leads = atom in self._openers and described.hydrogens
                    around.insert(0 if leads else 1 + self._is_turned(atom), NO_ATOM)
                if len(around) == 4:
                    self.marks += atom, atom, *around, described.turns - 1

    def _is_turned(self, atom: int) -> bool:
        """Tell a ring sulfonium whose lone pair RDKit puts after its one ring closure."""
        is_saturated = not any(atom in ends for ends in self._doubles)
        has_lone_pair = not self._described[atom].hydrogens
        return has_lone_pair and is_saturated and self._closures.count(atom) == 1

    def _mark_double_bonds(self) -> None:
        """Mark C=C alone: tautomers move the other double bonds."""
        for first, second in self._doubles if self._slopes else ():
            one, other = self._side(first, second), self._side(second, first)
            if one and other:
                is_trans = self._slopes[first, one[0]] != self._slopes[second, other[0]]
                self.marks += first, second, *one, *other, is_trans

    def _side(self, atom: int, partner: int) -> list[int]:
        """Give the two neighbours at a carbon's end of a double bond, one with a slope first."""
        others = [each for each in self._neighbours[atom] if each != partner]
        others.sort(key=lambda each: (atom, each) not in self._slopes)
        is_marked = others and (atom, others[0]) in self._slopes
        return (
            [*others, NO_ATOM][:2] if is_marked and self._described[atom].element == CARBON else []
        )
