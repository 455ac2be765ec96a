"""Other ways to write the same chemistry. None of them uses the code under test."""

from dataclasses import replace
from functools import cache

import igraph
import numpy as np

CARBON, NITROGEN, OXYGEN = 6, 7, 8


def _each_copy(reactions, change):
    return [
        replace(
            reaction,
            substrates=tuple(map(change, reaction.substrates)),
            products=tuple(map(change, reaction.products)),
        )
        for reaction in reactions
    ]


def _shuffled(items, random):
    return [items[index] for index in random.permutation(len(items))]


def reorder_atoms(reactions, random):
    """Give each copy its own order of atoms, and so of bonds."""

    def reorder(copy):
        molecule, rows = copy.molecule, random.permutation(len(copy.maps))
        bonds = np.sort(np.argsort(rows)[molecule.bonds], axis=1)
        order = np.lexsort(bonds.T[::-1])
        redrawn = replace(
            molecule,
            elements=molecule.elements[rows],
            charges=molecule.charges[rows],
            isotopes=molecule.isotopes[rows],
            hydrogens=molecule.hydrogens[rows],
            bonds=bonds[order],
            orders=molecule.orders[order],
            aromatic=molecule.aromatic[order],
        )
        return replace(copy, molecule=redrawn, maps=copy.maps[rows])

    return _each_copy(reactions, reorder)


def permute_map_numbers(reactions, random):
    def permute(reaction):
        old = np.sort(np.concatenate([copy.maps for copy in reaction.substrates]))
        new = random.permutation(old)
        return _each_copy([reaction], lambda c: replace(c, maps=new[np.searchsorted(old, c.maps)]))

    return [permuted for reaction in reactions for permuted in permute(reaction)]


@cache
def _symmetries(molecule):
    """Connectivity and hydrogens fix a molecule up to resonance, so bond orders are left out."""
    kinds = np.column_stack([molecule.elements, molecule.isotopes, molecule.hydrogens])
    colours = np.unique(kinds, axis=0, return_inverse=True)[1].ravel().tolist()
    graph = igraph.Graph(len(colours), molecule.bonds.tolist())
    return np.array(graph.automorphism_group(color=colours))


def trade_equivalent_atoms(reactions, random):
    def trade(copy):
        symmetries, maps = _symmetries(copy.molecule), copy.maps
        for index in random.permutation(3 * len(symmetries)) // 3:
            if random.random() < 0.5:
                maps = maps[symmetries[index]]
        return replace(copy, maps=maps)

    return _each_copy(reactions, trade)


def redraw_resonance(reactions, random):
    return _each_copy(reactions, lambda c: replace(c, molecule=_redrawn(c.molecule, random)))


@cache
def _neighbours(molecule):
    neighbours = [[] for _ in molecule.elements]
    for bond, (first, second) in enumerate(molecule.bonds.tolist()):
        neighbours[first].append((second, bond))
        neighbours[second].append((first, bond))
    return neighbours


def _redrawn(molecule, random):
    """Push electrons round rings, and from a lone pair to an atom that can take it."""
    orders, charges = molecule.orders.tolist(), molecule.charges.tolist()
    neighbours, elements = _neighbours(molecule), molecule.elements.tolist()
    valence = np.bincount(molecule.bonds.ravel(), minlength=len(elements)) + molecule.hydrogens

    def moves_charge(taker, giver):
        if charges[taker] == 0 and charges[giver] == -1:
            return elements[taker] == elements[giver] == OXYGEN
        is_amine = elements[giver] == NITROGEN and charges[giver] == 0 and valence[giver] == 3
        return is_amine and charges[taker] == 1 and elements[taker] == NITROGEN

    def walk(atoms, bonds):
        """Extend a path of double and single bonds in turn, until it can be flipped."""
        for atom, bond in neighbours[atoms[-1]]:
            if orders[bond] != 2 - len(bonds) % 2 or atom in atoms[1:]:
                continue
            if len(bonds) % 2 and (atom == atoms[0] or moves_charge(atoms[0], atom)):
                return atom, [*bonds, bond]
            if atom != atoms[0] and (found := walk([*atoms, atom], [*bonds, bond])):
                return found
        return None

    starts = molecule.bonds[molecule.orders == 2].ravel()
    for start in random.permutation(starts)[: random.integers(len(starts) + 1)].tolist():
        if found := walk([start], []):
            end, bonds = found
            for bond in bonds:
                orders[bond] = 3 - orders[bond]
            charges[start] -= 1
            charges[end] += 1
    return replace(molecule, orders=np.array(orders, np.int64), charges=np.array(charges))


def reorder_reactions_and_molecules(reactions, random):
    """This also lets the copies of a species trade their map numbers."""
    return [
        replace(
            reaction,
            substrates=tuple(_shuffled(reaction.substrates, random)),
            products=tuple(_shuffled(reaction.products, random)),
        )
        for reaction in _shuffled(reactions, random)
    ]


def rename_reactions(reactions, random):
    numbers = random.permutation(len(reactions))
    return [replace(r, id=f"r{number}") for r, number in zip(reactions, numbers, strict=True)]


def rename_species(reactions, random):
    old = sorted({copy.species for r in reactions for copy in r.substrates + r.products})
    new = {name: f"s{number}" for number, name in enumerate(_shuffled(old, random))}
    return _each_copy(reactions, lambda copy: replace(copy, species=new[copy.species]))


def write_backwards(reactions, random):
    return [
        replace(r, substrates=r.products, products=r.substrates) if random.random() < 0.5 else r
        for r in reactions
    ]


REDRAWINGS = [
    trade_equivalent_atoms,
    redraw_resonance,
    reorder_atoms,
    permute_map_numbers,
    reorder_reactions_and_molecules,
]
RENAMINGS = [rename_reactions, rename_species, write_backwards]


def perturbed(reactions, perturbations, seed):
    random = np.random.default_rng(seed)
    for perturb in perturbations:
        reactions = perturb(reactions, random)
    return reactions
