"""Build the integer matrices of the method from columns, without labels."""

import numpy as np
from scipy.sparse import csr_array

from moietygraph.records.columns import Floats, Ints, distinct_rows
from moietygraph.records.network import Network, Side, Transitions


def sparse(rows: Ints, columns: Ints, values: Ints | Floats, shape: tuple[int, int]) -> csr_array:
    """Build a matrix in which repeated entries add up and no zero is stored."""
    matrix = csr_array((values, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def membership(group_of: Ints, groups: int) -> csr_array:
    """Give groups by members, with a 1 for each member in its group."""
    members = np.arange(len(group_of))
    return sparse(group_of, members, np.ones_like(members), (groups, len(members)))


def incidence(tails: Ints, heads: Ints, vertices: int) -> csr_array:
    """Give vertices by edges, with -1 at each tail and 1 at each head. A loop is a zero column."""
    edges = np.arange(len(tails))
    signs = np.repeat([-1, 1], len(edges))
    return sparse(np.concatenate([tails, heads]), np.tile(edges, 2), signs, (vertices, len(edges)))


def side_matrix(network: Network, side: Side) -> csr_array:
    """Give F or R: species with atoms by mapped reactions."""
    mapped = side.reaction < network.mapped_reactions
    coefficients = side.coefficient[mapped].astype(np.int64)
    shape = network.mapped_species, network.mapped_reactions
    return sparse(side.species[mapped], side.reaction[mapped], coefficients, shape)


def stoichiometry(network: Network) -> csr_array:
    """Give N = R - F."""
    return side_matrix(network, network.produced) - side_matrix(network, network.consumed)


def model_stoichiometry(network: Network) -> csr_array:
    """Give S: all species by all reactions, unmapped ones and exchanges included."""
    shape = len(network.species.id), len(network.reactions.id)
    produced, consumed = (
        sparse(side.species, side.reaction, side.coefficient, shape)
        for side in (network.produced, network.consumed)
    )
    return produced - consumed


def simple_graph(transitions: Transitions, reactions: int) -> tuple[Ints, Ints, csr_array]:
    """Merge parallel transitions and drop loops. Give the tails, the heads and E.

    An edge points as its first transition does. E counts a reaction's transitions along the edge
    less those against it.
    """
    moving = np.flatnonzero(transitions.substrate != transitions.product)
    tails, heads = transitions.substrate[moving], transitions.product[moving]
    _, edges = distinct_rows(np.minimum(tails, heads), np.maximum(tails, heads))
    _, firsts = np.unique(edges, return_index=True)
    signs = np.where(tails == tails[firsts][edges], 1, -1)
    uses = sparse(edges, transitions.reaction[moving], signs, (len(firsts), reactions))
    return tails[firsts], heads[firsts], uses


def moiety_vectors(network: Network, atom_component: Ints, component_moiety: Ints) -> csr_array:
    """Give L: for each moiety, the atoms of one of its components, counted by species."""
    _, first_components = np.unique(component_moiety, return_index=True)
    atoms = np.flatnonzero(np.isin(atom_component, first_components))
    return sparse(
        component_moiety[atom_component[atoms]],
        network.atom_species[atoms],
        np.ones_like(atoms),
        (len(first_components), network.mapped_species),
    )
