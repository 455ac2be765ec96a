"""Find the reactions that are to blame for a bond lying between two moieties."""

from collections import defaultdict

import igraph
import numpy as np

from moietygraph.keys.graphs import spans
from moietygraph.records.columns import Ints, distinct_rows, row_order
from moietygraph.records.network import Network

_GONE = -1


class Cuts:
    """Follows a bond from species to species, in both directions, to the reactions that cut it.

    The search stops at each species where the bond is cut. Going on from there would lead into
    pools of single atoms, where most reactions of a network cut something.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._codes = self._code(network.bonds.first, network.bonds.second)
        bond, image, reaction = np.hstack([self._fates(forward) for forward in (True, False)])
        gone = image == _GONE
        is_cut = np.zeros(len(self._codes), np.bool_)
        is_cut[bond[gone]] = True
        steps, _ = distinct_rows(bond[~gone], image[~gone])
        free = ~is_cut[steps[0]] & ~is_cut[steps[1]]
        graph = igraph.Graph(len(is_cut), np.column_stack(steps)[free].tolist())
        self._region: list[int] = graph.connected_components().membership

        self._cutters: dict[int, set[int]] = defaultdict(set)
        for cut, by in zip(bond[gone].tolist(), reaction[gone].tolist(), strict=True):
            self._cutters[self._region[cut]].add(by)
        for near, cut in np.column_stack(steps)[~is_cut[steps[0]] & is_cut[steps[1]]].tolist():
            self._cutters[self._region[near]] |= self._cutters[self._region[cut]]

    def reactions(self, first: int, second: int) -> set[int]:
        """Give the first reactions that break or form the bond between two atoms."""
        code = min(first, second) * len(self._network.atoms.element) + max(first, second)
        return self._cutters.get(self._region[self._codes.searchsorted(code)], set())

    def _code(self, first: Ints, second: Ints) -> Ints:
        atoms = len(self._network.atoms.element)
        return np.asarray(np.minimum(first, second) * atoms + np.maximum(first, second))

    def _fates(self, forward: bool) -> Ints:
        """Give a column per bond on one side of a reaction: it, what it becomes, the reaction."""
        network, moves = self._network, self._network.transitions
        sides = [(moves.substrate, moves.substrate_copy), (moves.product, moves.product_copy)]
        (near, near_copy), (far, far_copy) = sides if forward else sides[::-1]
        order = row_order([moves.reaction, near_copy, near])
        near, far, far_copy = near[order], far[order], far_copy[order]

        held = np.bincount(network.bonds.first, minlength=len(network.atoms.element))
        bond = spans((np.cumsum(held) - held)[near], held[near])
        one = np.repeat(np.arange(len(near)), held[near])
        # The transitions of one copy of a species now lie in the order of its atoms.
        other = one + (network.bonds.second - network.bonds.first)[bond]
        codes = self._code(far[one], far[other])
        image = np.searchsorted(self._codes, codes)
        persists = (np.append(self._codes, _GONE)[image] == codes) & (
            far_copy[one] == far_copy[other]
        )
        return np.array([bond, np.where(persists, image, _GONE), moves.reaction[order][one]])
