"""Key species by their chemistry, whatever their id, compartment or protonation."""

import re

import numpy as np

from moietygraph.keys.digests import as_text, digests, mix
from moietygraph.keys.graphs import Graphs, Hashes, attached_hydrogens, plain_labels
from moietygraph.keys.stereo import atom_colours, has_stereo, stereo_graphs
from moietygraph.records.columns import Texts
from moietygraph.records.elements import HYDROGEN
from moietygraph.records.network import Network
from moietygraph.records.shared import SharedLinks

_HYDROGENS = re.compile(r"H(?![a-z])\d*")


def compounds(network: Network) -> SharedLinks:
    """Link every species that has atoms to its compound.

    A *constitution* is the graph of heavy atoms, the hydrogens on each carbon, and all hydrogens
    less the charge, which tells NAD from NADH. A key adds the stereochemistry, if any is given.
    """
    species = network.species
    owners = np.arange(network.mapped_species)
    plain = digests(heavy_graphs(network))
    constitutions = as_text(mix(plain + mix(_reduction(network))))
    suffixes = _stereo_suffixes(species.smiles[: len(owners)], plain)
    keys = [constitution + suffixes[row] for row, constitution in enumerate(constitutions)]
    distinct, firsts, node = np.unique(keys, return_index=True, return_inverse=True)
    nodes = {
        "key": distinct.tolist(),
        "formula": [_heavy_formula(species.formula[row]) for row in firsts],
        "smiles": [species.smiles[row] for row in firsts],
        "constitution": [constitutions[row] for row in firsts],
    }
    return SharedLinks(nodes, owners, node)


def heavy_graphs(network: Network) -> Graphs:
    """Give the heavy atoms of each species that has atoms, in the network's order."""
    heavy = network.atoms.element != HYDROGEN
    first, second = network.bonds.first, network.bonds.second
    kept = heavy[first] & heavy[second]
    ends = (np.cumsum(heavy) - 1)[np.column_stack([first[kept], second[kept]])]
    colours = atom_colours(network.atoms.element, attached_hydrogens(network))[heavy]
    sizes = np.bincount(network.atom_species[heavy], minlength=network.mapped_species)
    return Graphs(sizes, colours.astype(np.uint64), ends, plain_labels(ends))


def _reduction(network: Network) -> Hashes:
    atoms = network.atoms
    each = atoms.hydrogens + (atoms.element == HYDROGEN) - atoms.charge
    return np.bincount(network.atom_species, each).astype(np.int64).view(np.uint64)


def _stereo_suffixes(smiles: Texts, plain: Hashes) -> Texts:
    marked = list(dict.fromkeys(filter(has_stereo, smiles)))
    found = dict(zip(marked, as_text(digests(stereo_graphs(marked))), strict=True))
    # Marks that tell nothing apart leave the digest as it is without them.
    return [
        "" if found.get(text, unmarked) == unmarked else f"-{found[text]}"
        for text, unmarked in zip(smiles, as_text(plain), strict=True)
    ]


def _heavy_formula(formula: str) -> str:
    return _HYDROGENS.sub("", formula) or formula
