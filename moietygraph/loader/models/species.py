"""What can be known of a species, in a model or in a library, to recognise it in the other."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from moietygraph.loader.models.model import Model
from moietygraph.loader.models.spelling import id_key, name_key, split_compartment, unescaped
from moietygraph.records.elements import ATOMIC_NUMBERS, HYDROGEN, SYMBOLS, hill_formula
from moietygraph.records.reactions import Molecule, Participant

_PROTONS = {"h", "H+", "h+", "H_+", "proton", "cpd00067", "C00080", "MNXM1"}
_FORMULA_TERM = re.compile(r"([A-Z][a-z]?)(\d{0,6})")
_HAND = re.compile(r"(?:^|_)([DLRS])(?=_|$)")
_MIRRORED = {"D": "L", "L": "D", "R": "S", "S": "R"}


@dataclass(frozen=True, eq=False)
class Traits:
    """One species as the matching sees it."""

    id: str
    compound: str
    """The key of its id, without the compartment."""
    places: frozenset[str]
    """The labels of its compartment; none where it has no compartment."""
    names: frozenset[str]
    skeleton: str
    """The formula of its heavy atoms; ``R`` if that has an open group, empty if unknown."""
    neutral_hydrogens: float | None
    """Hydrogens less charge, which protonation leaves unchanged."""
    is_proton: bool
    hand: str = ""
    """D, L, R or S, where its id or name holds just one of them."""

    def shares_place(self, other: "Traits") -> bool:
        """Tell whether the two could be in one compartment."""
        return not self.places or not other.places or not self.places.isdisjoint(other.places)

    def differs_in_atoms(self, other: "Traits") -> bool:
        """Tell whether the two are known to have different heavy atoms."""
        return len({self.skeleton, other.skeleton}) == 2 and not (
            {self.skeleton, other.skeleton} & {"", "R"}
        )

    def mirrors(self, other: "Traits") -> bool:
        """Tell whether the two are named as opposite stereoisomers."""
        return _MIRRORED.get(self.hand) == other.hand


def is_proton(molecule: Molecule) -> bool:
    """Tell whether a molecule is a lone hydrogen, which files draw with or without its charge."""
    return (
        len(molecule.elements) == 1
        and molecule.elements[0] == HYDROGEN
        and not molecule.hydrogens[0]
        and molecule.charges[0] >= 0
    )


class ModelSpecies:
    """A model's species, indexed to recognise those of a library."""

    def __init__(self, model: Model) -> None:
        self._labels = frozenset(info.compartment for info in model.species.values())
        splits = {species: split_compartment(species, self._labels) for species in model.species}
        suffixes = _suffix_by_compartment(model, splits)
        self.traits = {s: _model_traits(model, s, splits[s], suffixes) for s in model.species}
        self._by_compound: dict[str, list[Traits]] = defaultdict(list)
        self._by_name: dict[str, list[Traits]] = defaultdict(list)
        for traits in self.traits.values():
            self._by_compound[traits.compound].append(traits)
            for name in traits.names:
                self._by_name[name].append(traits)
        self.protons = [traits for traits in self.traits.values() if traits.is_proton]
        self._seen: dict[tuple[str, Molecule], Traits] = {}

    def describe(self, participant: Participant) -> Traits:
        """Give the traits of a library's species, reading its id as the model's are read."""
        key = participant.species, participant.molecule
        if key not in self._seen:
            self._seen[key] = self._library_traits(*key)
        return self._seen[key]

    def namesakes(self, given: Traits) -> list[Traits]:
        """Give the species, in any compartment, that have the id or else the name of `given`."""
        if given.compound in self._by_compound:
            return self._by_compound[given.compound]
        named = (traits for name in given.names for traits in self._by_name.get(name, ()))
        return [traits for traits in named if not given.differs_in_atoms(traits)]

    def _library_traits(self, species: str, molecule: Molecule) -> Traits:
        compound, place = split_compartment(species, self._labels)
        whole = id_key(unescaped(species, "M_"))
        if whole in self._by_compound:
            compound, place = whole, ""
        counts = np.bincount(molecule.elements, minlength=HYDROGEN + 1).tolist()
        atoms = {SYMBOLS[number]: count for number, count in enumerate(counts) if count}
        return Traits(
            species,
            compound,
            _places(place),
            frozenset({name_key(compound)} - {""}),
            _skeleton(atoms),
            counts[HYDROGEN] + int(molecule.hydrogens.sum() - molecule.charges.sum()),
            is_proton(molecule),
            _hand(compound),
        )


def _suffix_by_compartment(model: Model, splits: dict[str, tuple[str, str]]) -> dict[str, str]:
    """Find the suffix that most ids in a compartment have, such as ``c`` in ``cytosol``."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for species, info in model.species.items():
        counts[info.compartment][splits[species][1]] += 1
    return {place: count.most_common(1)[0][0] for place, count in counts.items() if place}


def _model_traits(
    model: Model, species: str, split: tuple[str, str], suffixes: dict[str, str]
) -> Traits:
    info = model.species[species]
    compound, suffix = split
    if suffix not in (info.compartment, suffixes.get(info.compartment)):
        compound, suffix = id_key(unescaped(species, "M_")), ""
    atoms = _formula_counts(info.formula)
    charge = model.charges.get(species)
    # Names often end in the formula, as in BiGG, or in the compartment, as in ModelSEED.
    name = info.name.removesuffix(f" {info.formula}").removesuffix(f"_{info.formula}")
    name = name.removesuffix(f"_{info.compartment}")
    name = name.removesuffix(f" [{model.compartments.get(info.compartment)}]")
    return Traits(
        species,
        compound,
        _places(suffix, info.compartment),
        frozenset(map(name_key, (compound, name))) - {""},
        _skeleton(atoms),
        None if charge is None else atoms["H"] - charge,
        atoms == {"H": 1} if atoms else not _PROTONS.isdisjoint((compound, name)),
        _hand(compound) or _hand(id_key(name)),
    )


def _places(*labels: str) -> frozenset[str]:
    """ModelSEED's ``c0`` is everyone else's ``c``."""
    return frozenset(label.removesuffix("0") or label for label in labels if label)


def _formula_counts(formula: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    for symbol, count in _FORMULA_TERM.findall(formula):
        counts[symbol] += int(count or 1)
    if counts and _FORMULA_TERM.sub("", formula):  # A polymer, or a fractional composition.
        counts["R"] += 1
    return counts


def _skeleton(atoms: dict[str, int]) -> str:
    if "R" in atoms or not atoms.keys() <= ATOMIC_NUMBERS.keys():
        return "R"
    return hill_formula({**atoms, "H": 0}) or ("H" if atoms else "")


def _hand(key: str) -> str:
    hands = set(_HAND.findall(key))
    return hands.pop() if len(hands) == 1 else ""
