"""Find the reactions that are to blame for a bond lying between two moieties."""

from collections.abc import Sequence

import numpy as np

from moietygraph.records.columns import Ints, distinct_rows, ranges, row_order
from moietygraph.records.network import Network

_GONE = -1


class Cuts:
    """Follows each bond from species to species, both ways, to the nearest reactions that cut it.

    Going further would lead into pools of single atoms, where most reactions cut something.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._codes = self._code(network.bonds.first, network.bonds.second)
        bond, image, reaction = np.hstack([self._fates(forward) for forward in (True, False)])
        gone = image == _GONE
        steps, _ = distinct_rows(bond[~gone], image[~gone])
        self._distance = np.full(len(self._codes), _GONE)
        front, _ = distinct_rows(bond[gone], reaction[gone])
        fronts = [front]
        while len(front[0]):
            self._distance[front[0]] = len(fronts) - 1
            origin, reached = _look_up(steps, front[0])
            new = self._distance[reached] == _GONE
            front, _ = distinct_rows(reached[new], front[1][origin[new]])
            fronts.append(front)
        self._cutters, _ = distinct_rows(*np.hstack(fronts))

    def reactions(self, bonds: Sequence[tuple[int, int]]) -> list[int]:
        """Give the reactions that cut the bonds between these pairs of atoms.

        Those that are fewest steps away come first, and among them those that cut the most.
        """
        rows = np.searchsorted(self._codes, self._code(*np.array(bonds, np.int64).reshape(-1, 2).T))
        asked, reactions = _look_up(self._cutters, rows)
        order = np.lexsort(
            [reactions, -np.bincount(reactions)[reactions], self._distance[rows[asked]]]
        )
        return list(dict.fromkeys(reactions[order].tolist()))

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
        bond = ranges((np.cumsum(held) - held)[near], held[near])
        one = np.repeat(np.arange(len(near)), held[near])
        # The transitions of one copy of a species now lie in the order of its atoms.
        other = one + (network.bonds.second - network.bonds.first)[bond]
        codes = self._code(far[one], far[other])
        image = np.searchsorted(self._codes, codes)
        is_bond = np.append(self._codes, _GONE)[image] == codes
        persists = is_bond & (far_copy[one] == far_copy[other])
        return np.array([bond, np.where(persists, image, _GONE), moves.reaction[order][one]])


def _look_up(table: Sequence[Ints], keys: Ints) -> tuple[Ints, Ints]:
    """Find keys in the first column of a sorted table. Give each hit's key's place, and value."""
    starts = np.searchsorted(table[0], keys)
    counts = np.searchsorted(table[0], keys, side="right") - starts
    return np.repeat(np.arange(len(keys)), counts), table[1][ranges(starts, counts)]
