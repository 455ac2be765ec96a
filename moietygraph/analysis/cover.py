"""The fewest reactions that together change every reacting bond."""

import heapq
from collections import defaultdict

import numpy as np
import pulp

from moietygraph.analysis.solver import solve
from moietygraph.records.results import Cover, Coverings


def minimum_cover(coverings: Coverings, seconds: float) -> Cover:
    """Solve the set cover as an ILP. If time runs out, give the best cover found and a bound.

    Minimum covers tie. The same input gives the same one, unless the time limit is reached.
    """
    reactions, bonds = coverings.reaction, coverings.bond
    # A reaction that alone changes some bond is in every cover, and most of a large cover is such.
    forced = np.unique(reactions[np.bincount(bonds)[bonds] == 1])
    is_open = ~np.isin(bonds, bonds[np.isin(reactions, forced)])
    offers: dict[int, set[int]] = defaultdict(set)
    for reaction, bond in zip(reactions[is_open].tolist(), bonds[is_open].tolist(), strict=True):
        offers[reaction].add(bond)
    first_with = {frozenset(offer): reaction for reaction, offer in reversed(offers.items())}
    distinct = {reaction: offers[reaction] for reaction in sorted(first_with.values())}
    chosen, bound = _solve(distinct, seconds) if distinct else ([], 0)
    return Cover(np.array(sorted([*forced, *chosen]), np.int64), len(forced) + bound)


def _solve(offers: dict[int, set[int]], seconds: float) -> tuple[list[int], int]:
    problem = pulp.LpProblem("cover", pulp.LpMinimize)
    picks = {r: problem.add_variable(f"reaction_{r}", cat=pulp.LpBinary) for r in offers}
    problem += pulp.lpSum(picks.values())
    candidates = defaultdict(list)
    for reaction, bonds in offers.items():
        for bond in bonds:
            candidates[bond].append(reaction)
    for reactions in sorted(set(map(tuple, candidates.values()))):
        problem += pulp.lpSum(picks[reaction] for reaction in reactions) >= 1
    outcome = solve(problem, seconds)
    covers = [[r for r, pick in picks.items() if pick.value() > 0.5]] if outcome.solved else []
    if outcome.proven:
        return covers[0], len(covers[0])
    return min([*covers, _greedy(offers)], key=len), max(outcome.bound, 1)


def _greedy(offers: dict[int, set[int]]) -> list[int]:
    """Keep taking the reaction that covers most of what is left."""
    queue = sorted((-len(bonds), reaction) for reaction, bonds in offers.items())
    covered: set[int] = set()
    chosen = []
    while queue:
        promised, reaction = heapq.heappop(queue)
        gain = len(offers[reaction] - covered)
        if gain == -promised:
            chosen.append(reaction)
            covered |= offers[reaction]
        elif gain:
            heapq.heappush(queue, (-gain, reaction))
    return chosen
