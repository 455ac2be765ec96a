"""Key reactions by their pattern of bond changes, in either direction.

Bond orders depend on the resonance form and the tautomer that a file draws, so a centre is told
without them: by the bonds between heavy atoms that break or form, and by the carbons that gain or
lose hydrogen, with the heteroatoms on those. Bonds that persist among these atoms belong to it too.
"""

from dataclasses import replace

import numpy as np

from moietygraph.keys.digests import as_text, digests
from moietygraph.keys.graphs import Graphs, attached_hydrogens
from moietygraph.keys.notation import BROKEN, FORMED, KEPT, centre_smarts, centre_words
from moietygraph.records.columns import Ints, distinct_rows, ranges
from moietygraph.records.elements import CARBON, HYDROGEN
from moietygraph.records.network import Network
from moietygraph.records.shared import SharedLinks

# An atom's colour is its element times 256, plus this, plus the hydrogens that it gains.
_UNCHANGED = 128


def centres(network: Network) -> SharedLinks:
    """Link every reaction that has a centre to it."""
    graphs = _centre_graphs(network)
    owners = np.flatnonzero(graphs.sizes)
    graphs = _both_ways(graphs.take(owners))
    both = digests(graphs).reshape(2, -1)
    keys, firsts, node = np.unique(both.min(axis=0), return_index=True, return_inverse=True)
    distinct = graphs.take(firsts + len(owners) * both.argmin(axis=0)[firsts])
    elements, gains = np.divmod(distinct.colours.astype(np.int64), 256)
    drawings = distinct.each(elements, gains - _UNCHANGED)
    nodes = {
        "key": as_text(keys),
        "pattern": [centre_smarts(*drawing) for drawing in drawings],
        "description": [centre_words(*drawing) for drawing in drawings],
    }
    return SharedLinks(nodes, owners, node)


def _both_ways(graphs: Graphs) -> Graphs:
    """Give the centres as they are, and then all of them backwards."""
    elements, gains = np.divmod(graphs.colours, np.uint64(256))
    colours = elements * np.uint64(256) + np.uint64(2 * _UNCHANGED) - gains
    labels = np.where(graphs.labels == KEPT, KEPT, BROKEN + FORMED - graphs.labels)
    return replace(
        graphs.take(np.tile(np.arange(len(graphs.sizes)), 2)),
        colours=np.concatenate([graphs.colours, colours]),
        labels=np.concatenate([graphs.labels, labels.astype(np.uint64)]),
    )


def _centre_graphs(network: Network) -> Graphs:
    """Give a graph per reaction. Until the end, an atom is the row of its transition."""
    transitions, elements = network.transitions, network.atoms.element
    changed, labels = _heavy_changes(network)
    touched = np.unique(changed)
    changed, labels = changed[labels != KEPT], labels[labels != KEPT]

    hydrogens = attached_hydrogens(network) * (elements == CARBON)
    gains = hydrogens[transitions.product] - hydrogens[transitions.substrate]
    carbons = touched[gains[touched] != 0]
    attached = _bonds_at(network, carbons)[:, 1]
    heteroatoms = attached[~np.isin(elements[transitions.substrate[attached]], (HYDROGEN, CARBON))]
    atoms = np.unique(np.concatenate([changed.ravel(), carbons, heteroatoms]))

    present = _bonds_at(network, atoms)
    present = present[(present[:, 0] < present[:, 1]) & np.isin(present[:, 1], atoms)]
    ends, edge = distinct_rows(*np.concatenate([present, np.sort(changed)]).T)
    edge_labels = np.full(len(ends[0]), KEPT, np.uint64)
    edge_labels[edge[len(present) :]] = labels
    return Graphs(
        np.bincount(transitions.reaction[atoms], minlength=network.mapped_reactions),
        (elements[transitions.substrate[atoms]] * 256 + _UNCHANGED + gains[atoms]).astype(
            np.uint64
        ),
        np.searchsorted(atoms, np.column_stack(ends)),
        edge_labels,
    )


def _heavy_changes(network: Network) -> tuple[Ints, Ints]:
    """Give the two transitions at each changed bond between heavy atoms, and its fate."""
    changes, transitions = network.changes, network.transitions
    copies, atoms = transitions.substrate_copy.max(initial=0) + 1, len(network.atoms.element)

    def code(reaction: Ints, copy: Ints, atom: Ints) -> Ints:
        return np.asarray((reaction * copies + copy) * atoms + atom)

    ends = np.column_stack([changes.first, changes.second])
    wanted = code(
        changes.reaction[:, None], np.column_stack([changes.first_copy, changes.second_copy]), ends
    )
    rows = np.searchsorted(
        code(transitions.reaction, transitions.substrate_copy, transitions.substrate), wanted
    )
    labels = np.select([changes.new_order == 0, changes.old_order == 0], [BROKEN, FORMED], KEPT)
    heavy = (network.atoms.element[ends] != HYDROGEN).all(axis=1)
    return rows[heavy], labels[heavy]


def _bonds_at(network: Network, rows: Ints) -> Ints:
    """Pair transitions with those of their substrate atoms' neighbours."""
    bonds, atoms = network.bonds, network.transitions.substrate[rows]
    is_wanted = np.zeros(len(network.atoms.element), np.bool_)
    is_wanted[atoms] = True
    near, far = np.append(bonds.first, bonds.second), np.append(bonds.second, bonds.first)
    (near, far), _ = distinct_rows(near[is_wanted[near]], far[is_wanted[near]])
    starts = np.searchsorted(near, atoms)
    counts = np.searchsorted(near, atoms, side="right") - starts
    found, own = ranges(starts, counts), np.repeat(rows, counts)
    # The transitions of one copy of a species lie in the order of its atoms.
    return np.column_stack([own, own + far[found] - near[found]])
