"""Search a group of symmetries one choice at a time, never listing its elements."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import igraph

Permutation = tuple[int, ...]


@dataclass(frozen=True)
class Choice:
    """One step of a stabiliser chain: which point comes to stand at `base`."""

    base: int
    moves: list[Permutation]
    """A symmetry per candidate, the identity first. None disturbs the earlier choices."""
    orbits: list[list[int]]
    """Which points the later choices can still exchange."""


@dataclass(frozen=True, eq=False)
class Group:
    """The symmetries of a set of points, as a chain of choices."""

    size: int
    orbits: list[list[int]]
    choices: list[Choice]

    def arrange(self, cost: Callable[[Choice, list[int]], Any]) -> list[int]:
        """Make each choice in turn at the least cost, and give the point now at each position."""
        arrangement = list(range(self.size))
        for choice in self.choices:
            candidates = [[arrangement[point] for point in move] for move in choice.moves]
            costs = [cost(choice, candidate) for candidate in candidates]
            arrangement = candidates[costs.index(min(costs))]
        return arrangement

    def lowest_first(self, ranks: Sequence[int]) -> list[int]:
        """Arrange points of distinct ranks in a way that does not depend on how they stand now.

        Examples
        --------
        >>> ring = group_of([0, 0, 0, 0], [[0, 1], [1, 2], [2, 3], [3, 0]])
        >>> ranks = [7, 9, 5, 6]
        >>> [ranks[point] for point in ring.lowest_first(ranks)]
        [5, 6, 7, 9]
        """
        arrangement = list(range(self.size))
        for choice in self.choices:
            candidates = [ranks[arrangement[move[choice.base]]] for move in choice.moves]
            best = choice.moves[candidates.index(min(candidates))]
            arrangement = [arrangement[point] for point in best]
        return arrangement


def group_of(colours: list[int], edges: list[list[int]]) -> Group:
    """Find the symmetries of a coloured graph."""
    size = len(colours)
    graph, colours = igraph.Graph(size, edges), list(colours)
    generators = graph.automorphism_group(color=colours)
    all_orbits = orbits = _orbits(size, generators)
    choices = []
    while generators:
        # The smallest orbit first: whole branches are placed before their twigs.
        base = min((orbit for orbit in orbits if len(orbit) > 1), key=len)[0]
        moves = _transversal(size, base, generators)
        colours[base] = max(colours) + 1
        generators = graph.automorphism_group(color=colours)
        orbits = _orbits(size, generators)
        choices.append(Choice(base, moves, orbits))
    return Group(size, all_orbits, choices)


@cache
def all_permutations(size: int) -> Group:
    """Give the group of points that are freely interchangeable."""
    return group_of([0] * size, [])


def _orbits(size: int, generators: Iterable[Sequence[int]]) -> list[list[int]]:
    links = [
        (p, image) for generator in generators for p, image in enumerate(generator) if p != image
    ]
    return sorted(igraph.Graph(size, links).connected_components())


def _transversal(size: int, base: int, generators: list[list[int]]) -> list[Permutation]:
    moves = {base: tuple(range(size))}
    reached = [base]
    for point in reached:
        for generator in generators:
            if generator[point] not in moves:
                moves[generator[point]] = tuple(generator[image] for image in moves[point])
                reached.append(generator[point])
    return [moves[point] for point in sorted(moves)]
