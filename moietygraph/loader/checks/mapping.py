"""Whether map numbers pair the atoms of the two sides one to one, element with element."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from moietygraph.loader import limits
from moietygraph.loader.faults import Fault
from moietygraph.phrases import some
from moietygraph.records.columns import Flags, Ints
from moietygraph.records.elements import HYDROGEN, SYMBOLS, formula_of
from moietygraph.records.reactions import Participant, Reaction

NO_MAPPING = "no atom has a map number"
_SIDES = ("substrates", "products")
_NONE = np.empty(0, np.int64)


@dataclass(frozen=True)
class Atoms:
    """The atoms of one side."""

    elements: Ints
    maps: Ints

    @classmethod
    def of(cls, copies: Sequence[Participant]) -> "Atoms":
        """Gather the atoms of a side's molecules."""
        return cls(
            np.concatenate([_NONE, *(copy.molecule.elements for copy in copies)]),
            np.concatenate([_NONE, *(copy.maps for copy in copies)]),
        )

    def where(self, kept: Flags) -> "Atoms":
        """Keep some of the atoms."""
        return Atoms(self.elements[kept], self.maps[kept])


def heavy_atom_fault(reaction: Reaction) -> Fault | None:
    """Find what spoils a mapping whatever is done about hydrogens."""
    if not (reaction.substrates and reaction.products):
        absent = _SIDES[bool(reaction.substrates)]
        return Fault(f"the reaction has no {absent}; an exchange needs no mapping", "unbalanced")
    left, right = Atoms.of(reaction.substrates), Atoms.of(reaction.products)
    if max(len(left.maps), len(right.maps)) > limits.ATOMS_PER_REACTION:
        message = f"the reaction is past the limit of {limits.ATOMS_PER_REACTION:,} atoms"
        return Fault(message, "too-large")
    heavy = left.where(left.elements != HYDROGEN), right.where(right.elements != HYDROGEN)
    if is_bijection(*heavy):
        return None
    if not (left.maps.any() or right.maps.any()):
        return Fault(NO_MAPPING, "unmapped")
    return _fault(*heavy, every=(left, right))


def all_atom_fault(reaction: Reaction) -> Fault | None:
    """Find what spoils a mapping if the hydrogens drawn are atoms like any other."""
    sides = Atoms.of(reaction.substrates), Atoms.of(reaction.products)
    return None if is_bijection(*sides) else _fault(*sides, every=sides)


def is_bijection(left: Atoms, right: Atoms) -> bool:
    """Tell whether each atom has a number of its own, on the same element on the other side."""
    if len(left.maps) != len(right.maps):
        return False
    ours, theirs = (np.sort(side.maps * 256 + side.elements) for side in (left, right))
    numbers = ours >> 8
    distinct = (numbers[1:] > numbers[:-1]).all() and numbers[:1].all()
    return bool(distinct and (ours == theirs).all())


def _fault(left: Atoms, right: Atoms, every: tuple[Atoms, Atoms]) -> Fault:
    return (
        _unbalanced(left, right)
        or _unmapped(left, right)
        or _repeated(left, right)
        or _joins_two_elements(left, right, every)
        or _one_sided(left, right)
    )


def _unbalanced(left: Atoms, right: Atoms) -> Fault | None:
    counts = [np.bincount(side.elements, minlength=len(SYMBOLS)) for side in (left, right)]
    surpluses = [
        f"the {name} have {formula_of(np.repeat(np.arange(len(surplus)), surplus))} more"
        for name, difference in zip(
            _SIDES, (counts[0] - counts[1], counts[1] - counts[0]), strict=True
        )
        if (surplus := difference.clip(min=0)).any()
    ]
    if not surpluses:
        return None
    return Fault(f"{' and '.join(surpluses)}; draw every molecule that takes part", "unbalanced")


def _unmapped(left: Atoms, right: Atoms) -> Fault | None:
    bare = [
        f"{formula_of(side.elements[side.maps == 0])} in the {name}"
        for name, side in zip(_SIDES, (left, right), strict=True)
        if not side.maps.all()
    ]
    if not bare:
        return None
    return Fault(f"no map number on {' and '.join(bare)}; map every atom", "unmapped")


def _repeated(left: Atoms, right: Atoms) -> Fault | None:
    for name, side in zip(_SIDES, (left, right), strict=True):
        numbers, counts = np.unique(side.maps, return_counts=True)
        if (counts > 1).any():
            return Fault(
                f"the {name} repeat map number {some(numbers[counts > 1].tolist())}; "
                "give each atom a number of its own",
                "repeated-map",
            )
    return None


def _joins_two_elements(left: Atoms, right: Atoms, every: tuple[Atoms, Atoms]) -> Fault | None:
    # A heavy atom's partner may be a hydrogen, which a stray number on another must not hide.
    before, after = (
        dict(zip(whole.maps.tolist(), whole.elements.tolist(), strict=True))
        | dict(zip(side.maps.tolist(), side.elements.tolist(), strict=True))
        for whole, side in zip(every, (left, right), strict=True)
    )
    joins = [
        f"{number} ({SYMBOLS[before[number]]} to {SYMBOLS[after[number]]})"
        for number in np.union1d(left.maps, right.maps).tolist()
        if number in before and number in after and before[number] != after[number]
    ]
    if not joins:
        return None
    return Fault(f"map number {some(joins)} joins two elements; map it again", "element-mismatch")


def _one_sided(left: Atoms, right: Atoms) -> Fault:
    return Fault(
        f"only the substrates have map number {some(np.setdiff1d(left.maps, right.maps).tolist())}"
        f", and only the products {some(np.setdiff1d(right.maps, left.maps).tolist())}; "
        "give an atom the same number on both sides",
        "one-sided-map",
    )
