"""Bond transition graphs: which units of bond order react, and their condensation."""

from dataclasses import dataclass

import numpy as np

from moietygraph.records.columns import Flags, Ints, distinct_rows
from moietygraph.records.network import Bonds, Network
from moietygraph.records.results import Coverings, ReactingBonds


@dataclass(frozen=True, eq=False)
class BondPartition:
    """The network's bonds, divided into conserved and reacting units."""

    reacting: ReactingBonds
    coverings: Coverings
    changed_units: Ints
    """For each bond of the network, its own units that react, as bits."""
    conserved_order: Ints
    """For each bond of the network, how many of its units do not."""

    @property
    def never_broken(self) -> Flags:
        """Which bonds keep their first unit, so that their atoms always travel together."""
        return ~(self.changed_units & 1).astype(np.bool_)


def units_up_to(order: Ints) -> Ints:
    """Give the units of a bond of this order as bits: 1, 3 or 7."""
    return np.left_shift(1, order) - 1


def component_pairs(atom_component: Ints, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Give the components of pairs of atoms, the lower first."""
    ends = atom_component[first], atom_component[second]
    return np.minimum(*ends), np.maximum(*ends)


def partition_bonds(network: Network, atom_component: Ints) -> BondPartition:
    """Condense the bond changes, and find what they leave of each bond."""
    changes = network.changes
    pairs = component_pairs(atom_component, changes.first, changes.second)
    (first, second), edge_of_change = distinct_rows(*pairs)
    units = np.zeros(len(first), np.int64)
    np.bitwise_or.at(
        units, edge_of_change, units_up_to(changes.old_order) ^ units_up_to(changes.new_order)
    )
    lowest_unit = np.bitwise_count((units & -units) - 1).astype(np.int64) + 1
    reacting = ReactingBonds(first, second, lowest_unit, units)
    changed = changed_units(network.bonds, atom_component, reacting)
    return BondPartition(
        reacting,
        Coverings(*distinct_rows(changes.reaction, edge_of_change)[0]),
        changed,
        network.bonds.order - np.bitwise_count(changed),
    )


def changed_units(bonds: Bonds, atom_component: Ints, reacting: ReactingBonds) -> Ints:
    """Give each bond's reacting units as bits; 0 for a bond that is wholly conserved."""
    low, high = component_pairs(atom_component, bonds.first, bonds.second)
    base = len(atom_component)
    # The closing entry gives a pair that sorts after every reacting one something to miss.
    reacting_codes = np.append(reacting.first * base + reacting.second, base * base)
    codes = low * base + high
    found = np.searchsorted(reacting_codes, codes)
    units = np.where(reacting_codes[found] == codes, np.append(reacting.units, 0)[found], 0)
    return units & units_up_to(bonds.order)


def ambivorous_atoms(network: Network, partition: BondPartition) -> Flags:
    """Mark the atoms that are on a reacting bond."""
    reacts = partition.changed_units > 0
    marked = np.zeros(len(network.atoms.element), np.bool_)
    marked[network.bonds.first[reacts]] = marked[network.bonds.second[reacts]] = True
    return marked


def condense_conserved(
    network: Network, atom_component: Ints, partition: BondPartition
) -> tuple[Bonds, Ints]:
    """Contract the components of the conserved graph. Also give each bond's edge, or -1."""
    kept = np.flatnonzero(partition.conserved_order)
    pairs = component_pairs(atom_component, network.bonds.first[kept], network.bonds.second[kept])
    (first, second), edges = distinct_rows(*pairs)
    orders = np.zeros(len(first), np.int64)
    np.maximum.at(orders, edges, partition.conserved_order[kept])
    edge_of_bond = np.full(len(network.bonds.order), -1)
    edge_of_bond[kept] = edges
    return Bonds(first, second, orders), edge_of_bond
