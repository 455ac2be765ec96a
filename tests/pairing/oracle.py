"""Decide by graph isomorphism alone whether two mappings of a reaction are equivalent."""

import igraph
import numpy as np

CARBON = 6


def as_given(reaction):
    """Describe a mapping as its two sides and the product atom of each substrate atom."""
    sides = reaction.substrates, reaction.products
    left, right = (np.concatenate([copy.maps for copy in side]) for side in sides)
    targets = np.argsort(right)[np.argsort(np.argsort(left))]
    return [[(copy.species, copy.molecule) for copy in side] for side in sides], targets


def as_paired(pairing, paired):
    sides = paired.substrates, paired.products
    return [[(name, pairing.species[name]) for name in side] for side in sides], paired.targets


def _graph(sides, targets):
    """Draw both sides, with a vertex per molecule, and join each atom to its image.

    Protons on atoms other than carbon do not count, unless they are atoms of the graph.
    """
    colours, edges, hubs = (
        [],
        [np.column_stack([np.arange(len(targets)), targets + len(targets)])],
        [],
    )
    for side, copies in enumerate(sides):
        for name, molecule in copies:
            start, size = len(colours), len(molecule.elements)
            on_carbon = molecule.hydrogens * (molecule.elements == CARBON)
            kinds = np.column_stack([molecule.elements, molecule.isotopes, on_carbon])
            colours += [(side, name, *kind) for kind in kinds.tolist()]
            hub = np.full(size, 2 * len(targets) + len(hubs))
            edges += [molecule.bonds + start, np.column_stack([hub, start + np.arange(size)])]
            hubs.append((side, name))
    return igraph.Graph(len(colours + hubs), np.concatenate(edges).tolist()), colours + hubs


def equivalent(first, second):
    (graph, colours), (other, other_colours) = _graph(*first), _graph(*second)
    palette = {colour: number for number, colour in enumerate({*colours, *other_colours})}
    return sorted(colours) == sorted(other_colours) and graph.isomorphic_bliss(
        other,
        color1=[palette[colour] for colour in colours],
        color2=[palette[colour] for colour in other_colours],
    )


def inequivalent(pairing):
    """List the reactions whose chemistry the pairing has changed."""
    return [
        paired.given.id
        for paired in pairing.reactions
        if not equivalent(as_given(paired.given), as_paired(pairing, paired))
    ]
