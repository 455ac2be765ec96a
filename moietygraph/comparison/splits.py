"""Relate moieties that differ: one of this network is several of that."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from typing import Any

from moietygraph.comparison.partition import Molecule, Partition
from moietygraph.records.elements import SYMBOLS, hill_formula

Row = dict[str, Any]
Places = frozenset[int]

# Placements of one instance in a symmetric molecule. Metabolites have a few dozen at most.
_MOST_PLACEMENTS = 2_000


def find_splits(partitions: Sequence[Partition]) -> list[Row]:
    """List, for each ordered pair of networks, the moieties of one that the other splits."""
    return [
        split
        for own, other in permutations(partitions, 2)
        for moiety in own.holders
        if (split := _split(own, moiety, other))
    ]


def _split(own: Partition, moiety: int, other: Partition) -> Row | None:
    for species, counterpart in _meetings(own, moiety, other):
        molecule = other.molecule(counterpart)
        for given in _instances(own, moiety, species):
            places = _best_placement(given, molecule, other)
            if len({molecule.instances[place] for place in places}) > 1:
                return {
                    "network": own.name,
                    "moiety": own.moiety_ids[moiety],
                    "formula": _formula(molecule, places),
                    "label": own.labels[moiety],
                    "species": own.network.species.id[species],
                    "other": other.name,
                    "other_species": other.network.species.id[counterpart],
                    "parts": _parts(places, molecule, other),
                    "reactions": _reactions(places, molecule, other),
                }
    return None


def _meetings(own: Partition, moiety: int, other: Partition) -> list[tuple[int, int]]:
    """Pair holders with their counterparts, once for each set of moieties that those carry.

    There are none if the other network conserves the same skeleton in one of them.
    """
    found: dict[frozenset[int], tuple[int, int]] = {}
    for species in own.holders[moiety]:
        for counterpart in other.counterparts(own, species):
            found.setdefault(other.carried[counterpart], (species, counterpart))
    skeletons = {other.skeletons[each] for carried in found for each in carried}
    return [] if own.skeletons[moiety] in skeletons else list(found.values())


def _instances(own: Partition, moiety: int, species: int) -> Iterator[Places]:
    places = defaultdict(list)
    for place, instance in enumerate(own.molecule(species).instances):
        if own.instance_moiety[instance] == moiety:
            places[instance].append(place)
    return (frozenset(places[instance]) for instance in sorted(places))


def _best_placement(given: Places, molecule: Molecule, other: Partition) -> Places:
    """Of the placements that symmetry makes equal, take one in the fewest, smallest instances.

    Otherwise the numbering of a phosphate's oxygens would pass for a difference.
    """
    placements, seen = [given], {given}
    for placement in placements:
        for symmetry in molecule.symmetries:
            moved = frozenset(map(symmetry.__getitem__, placement))
            if moved not in seen and len(seen) < _MOST_PLACEMENTS:
                seen.add(moved)
                placements.append(moved)

    def spread(placement: Places) -> tuple[int, int, list[int]]:
        instances = {molecule.instances[place] for place in placement}
        return len(instances), sum(other.sizes[each] for each in instances), sorted(instances)

    return min(placements, key=spread)


def _parts(places: Places, molecule: Molecule, other: Partition) -> list[Row]:
    pieces = defaultdict(list)
    for place in places:
        pieces[molecule.instances[place]].append(place)
    parts = Counter(
        (-len(own), other.instance_moiety[i], _formula(molecule, own), len(own) == other.sizes[i])
        for i, own in pieces.items()
    )
    return [
        {"moiety": other.moiety_ids[moiety], "formula": formula, "instances": count, "whole": whole}
        for (_, moiety, formula, whole), count in sorted(parts.items())
    ]


def _reactions(places: Places, molecule: Molecule, other: Partition) -> list[str]:
    instances, atoms = molecule.instances, molecule.atoms
    cut = [
        (atoms[first], atoms[second])
        for first, second in molecule.graph.get_edgelist()
        if instances[first] != instances[second] and first in places and second in places
    ]
    return [other.network.reactions.id[reaction] for reaction in other.cuts.reactions(cut)]


def _formula(molecule: Molecule, places: Iterable[int]) -> str:
    return _formula_of(tuple(sorted(molecule.elements[place] for place in places)))


@lru_cache(maxsize=4096)
def _formula_of(elements: tuple[int, ...]) -> str:
    return hill_formula(Counter(SYMBOLS[element] for element in elements))
