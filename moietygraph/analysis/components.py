"""Components of the atom transition graph."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from moietygraph.records.columns import Ints, grouped
from moietygraph.records.network import Network


@dataclass(frozen=True, eq=False)
class Components:
    """Components in the order of their lowest atoms."""

    of_atom: Ints
    atoms: list[Ints]
    """Each component's atoms, ascending, and therefore by species."""
    position: Ints
    """Where each atom stands among its component's atoms."""

    def __len__(self) -> int:
        return len(self.atoms)


def find_components(network: Network) -> Components:
    """Find everywhere that each atom can go, ignoring the direction of reactions."""
    size = len(network.atoms.element)
    edges = network.transitions.substrate, network.transitions.product
    graph = coo_array((np.ones(len(edges[0]), np.bool_), edges), shape=(size, size))
    count, labels = connected_components(graph, directed=False)
    _, lowest_atoms = np.unique(labels, return_index=True)
    of_atom = np.argsort(np.argsort(lowest_atoms))[labels].astype(np.int64)
    atoms = grouped(of_atom, count)
    sizes = np.bincount(of_atom)
    position = np.empty(size, np.int64)
    position[np.concatenate(atoms)] = np.arange(size) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return Components(of_atom, atoms, position)
