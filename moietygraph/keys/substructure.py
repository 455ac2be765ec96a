"""Key moieties by their skeletons of heavy atoms."""

import numpy as np

from moietygraph.keys.digests import as_text, digests
from moietygraph.keys.graphs import Graphs, plain_labels
from moietygraph.keys.notation import skeleton_smiles
from moietygraph.records.elements import HYDROGEN, formula_of
from moietygraph.records.network import Network
from moietygraph.records.results import Results
from moietygraph.records.shared import SharedLinks


def substructures(network: Network, results: Results) -> SharedLinks:
    """Link every moiety that has heavy atoms to its skeleton.

    Hydrogens and bond orders are left out: how many of them are conserved depends on the other
    reactions of a network, and on how its molecules are drawn.
    """
    graphs = _skeletons(network, results)
    owners = np.flatnonzero(graphs.sizes)
    keys, firsts, node = np.unique(digests(graphs)[owners], return_index=True, return_inverse=True)
    distinct = graphs.take(owners[firsts])
    drawings = [
        ([element for (element,) in atoms], edges)
        for atoms, edges in distinct.each(distinct.colours.astype(np.int64))
    ]
    nodes = {
        "key": as_text(keys),
        "formula": [formula_of(np.array(elements)) for elements, _ in drawings],
        "smiles": [skeleton_smiles(*drawing) for drawing in drawings],
    }
    return SharedLinks(nodes, owners, node)


def _skeletons(network: Network, results: Results) -> Graphs:
    moiety = results.component_moiety
    elements = np.empty_like(moiety)
    elements[results.atom_component] = network.atoms.element
    heavy = elements != HYDROGEN
    components = np.flatnonzero(heavy)[np.argsort(moiety[heavy], kind="stable")]
    place = np.empty_like(moiety)
    place[components] = np.arange(len(components))

    first, second = results.conserved_bonds.first, results.conserved_bonds.second
    inside = (first != second) & (moiety[first] == moiety[second]) & heavy[first] & heavy[second]
    ends = place[np.column_stack([first[inside], second[inside]])]
    return Graphs(
        np.bincount(moiety[heavy], minlength=len(results.moieties.id)),
        elements[components].astype(np.uint64),
        ends[np.argsort(ends[:, 0])],
        plain_labels(ends),
    )
