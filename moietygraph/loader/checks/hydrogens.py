"""Whether hydrogens can be atoms of a network, and its reactions with or without them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from moietygraph.loader.checks.mapping import Atoms, all_atom_fault
from moietygraph.loader.faults import Fault
from moietygraph.loader.structures import without_hydrogens
from moietygraph.records.elements import HYDROGEN
from moietygraph.records.reactions import Molecule, Participant, Reaction

_MOST_OPEN_VALENCES = 2


@dataclass(frozen=True)
class Survey:
    """How each of some reactions, sound in their heavy atoms, treats its hydrogens."""

    complete: list[Reaction] = field(default_factory=list)
    """Every hydrogen is drawn and paired."""
    incomplete: dict[Reaction, str] = field(default_factory=dict)
    """Hydrogens are ``implicit``, ``unmapped`` or ``unbalanced``: a way of writing, no error."""
    faulty: dict[Reaction, Fault] = field(default_factory=dict)
    """Every hydrogen is drawn, but wrongly numbered."""
    radicals: set[str] = field(default_factory=set)
    """Species of `complete` whose open valences are not implicit hydrogens."""


def survey_hydrogens(reactions: Sequence[Reaction]) -> Survey:
    """Sort reactions by whether their hydrogens could be kept."""
    survey = Survey()
    implies = cache(lambda molecule: bool(molecule.hydrogens.any()))
    open_shells = {r: [c for c in _copies(r) if implies(c.molecule)] for r in reactions}
    radicals = {
        _shape(copy.molecule)
        for reaction, copies in open_shells.items()
        if copies and _shows_radicals(reaction, copies)
        for copy in copies
    }
    as_radical = cache(lambda m: replace(m, hydrogens=np.zeros_like(m.hydrogens)))
    for reaction, copies in open_shells.items():
        if not all(
            radicals and _may_be_radical(c) and _shape(c.molecule) in radicals for c in copies
        ):
            survey.incomplete[reaction] = "implicit"
        elif fault := all_atom_fault(reaction):
            if habit := _habit(reaction, fault):
                survey.incomplete[reaction] = habit
            else:
                survey.faulty[reaction] = fault
        elif copies:
            survey.radicals.update(copy.species for copy in copies)
            substrates, products = (
                tuple(replace(c, molecule=as_radical(c.molecule)) if c in copies else c for c in s)
                for s in (reaction.substrates, reaction.products)
            )
            survey.complete.append(replace(reaction, substrates=substrates, products=products))
        else:
            survey.complete.append(reaction)
    return survey


def _copies(reaction: Reaction) -> tuple[Participant, ...]:
    return reaction.substrates + reaction.products


def _may_be_radical(copy: Participant) -> bool:
    """A SMILES states its hydrogens; a mol block often leaves S, NO or superoxide unmarked."""
    molecule = copy.molecule
    return "\n" in molecule.notation and molecule.hydrogens.sum() <= _MOST_OPEN_VALENCES


def _shows_radicals(reaction: Reaction, copies: list[Participant]) -> bool:
    """Tell whether a reaction draws its hydrogens so fully that those it lacks are not there."""
    if not all(map(_may_be_radical, copies)):
        return False
    drawn = sum(
        np.count_nonzero(copy.molecule.elements == HYDROGEN)
        for copy in _copies(reaction)
        if len(copy.molecule.bonds)
    )
    implied = sum(copy.molecule.hydrogens.sum() for copy in copies)
    return bool(drawn > implied) and not all_atom_fault(reaction)


def _shape(molecule: Molecule) -> tuple[bytes, int, int]:
    elements = np.sort(molecule.elements).tobytes()
    return elements, int(molecule.charges.sum()), int(molecule.hydrogens.sum())


def _habit(reaction: Reaction, fault: Fault) -> str:
    """Name the way of writing that explains a fault among hydrogens, if one does."""
    if fault.cause != "unmapped":
        return fault.cause if fault.cause == "unbalanced" else ""
    if any(not copy.maps.any() for copy in _copies(reaction)):  # A proton, or H2.
        return "unmapped"
    left, right = Atoms.of(reaction.substrates), Atoms.of(reaction.products)
    lost_numbers = len(np.setxor1d(left.maps[left.maps > 0], right.maps[right.maps > 0]))
    is_slip = lost_numbers and (left.maps.all() or right.maps.all())
    return "" if is_slip else "unmapped"


def kept_hydrogen_fault(reaction: Reaction, habit: str) -> Fault:
    """Say why a reaction is unusable in a network that keeps its hydrogens."""
    remedy = "or give --hydrogens drop"
    if habit != "implicit" and (fault := all_atom_fault(reaction)):
        return Fault(f"{fault}, {remedy}", fault.cause)
    return Fault(f"hydrogens are implicit; draw and map them all, {remedy}", "hydrogens")


def drop_hydrogens(reactions: Sequence[Reaction]) -> Iterator[Reaction]:
    """Give the reactions of heavy atoms. H+ and H2 vanish, which may leave a reaction empty."""
    heavy = cache(without_hydrogens)

    def side(copies: Sequence[Participant]) -> Iterator[Participant]:
        for copy in copies:
            if (molecule := heavy(copy.molecule)) is copy.molecule:
                yield copy
            elif len(molecule.elements):
                maps = copy.maps[copy.molecule.elements != HYDROGEN]
                yield Participant(copy.species, molecule, maps)

    for reaction in reactions:
        substrates, products = tuple(side(reaction.substrates)), tuple(side(reaction.products))
        yield replace(reaction, substrates=substrates, products=products)
