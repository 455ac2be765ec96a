"""Write a conservation relation as a non-negative sum of moieties, or show that it is none."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import pulp

from moietygraph.analysis.solver import solve
from moietygraph.errors import AnalysisError

Relation = Mapping[str, Fraction]
Vectors = Mapping[str, Mapping[str, int]]

_LARGEST_DENOMINATOR = 10**6


@dataclass(frozen=True)
class Decomposition:
    """The multiple of each moiety in a sum, or else the reason why there is no sum."""

    terms: dict[str, Fraction] = field(default_factory=dict)
    reason: str = ""


def imbalances(relation: Relation, entries: Sequence[tuple[str, str, float]]) -> list[str]:
    """List the reactions that change the total, given the (reaction, species, entry) of N."""
    totals: dict[str, Fraction] = defaultdict(Fraction)
    for reaction, species, entry in entries:
        totals[reaction] += relation[species] * Fraction(entry)
    return sorted(reaction for reaction, total in totals.items() if total)


def decompose(relation: Relation, vectors: Vectors, seconds: float) -> Decomposition:
    """Find a sum of rows of L, in whole numbers if there is one. It need not be unique.

    Examples
    --------
    >>> pools = {"M1": {"atp": 1, "adp": 1}, "M2": {"atp": 1, "pi": 1}}
    >>> decompose({"atp": Fraction(3), "adp": Fraction(2), "pi": Fraction(1)}, pools, 1).terms
    {'M1': Fraction(2, 1), 'M2': Fraction(1, 1)}
    """
    if negative := [species for species, weight in relation.items() if weight < 0]:
        return Decomposition(reason=f"it gives {negative[0]} a negative weight")
    fitting = {id: vector for id, vector in vectors.items() if vector.keys() <= relation.keys()}
    reached = {species for vector in fitting.values() for species in vector}
    if missed := [species for species in relation if species not in reached]:
        return Decomposition(
            reason=f"every moiety of {missed[0]} is also in a species outside the relation"
        )
    whole = all(weight.denominator == 1 for weight in relation.values())
    for category in [pulp.LpInteger] * whole + [pulp.LpContinuous]:
        if terms := _solve(relation, fitting, category, seconds):
            return Decomposition(terms)
    return Decomposition(reason="no multiples of the moieties within it add up to its weights")


def _solve(
    relation: Relation, vectors: Vectors, category: str, seconds: float
) -> dict[str, Fraction]:
    # The solver's tolerances are absolute, so fractions are sought on a scale of 1.
    scale = max(relation.values()) if category == pulp.LpContinuous else Fraction(1)
    problem = pulp.LpProblem("sum", pulp.LpMinimize)
    multiples = {
        id: problem.add_variable(f"moiety_{row:09}", 0, cat=category)
        for row, id in enumerate(vectors)
    }
    problem += pulp.lpSum(multiples.values())
    holders = defaultdict(list)
    for id, vector in vectors.items():
        for species, instances in vector.items():
            holders[species].append((id, instances))
    for species, held in holders.items():
        total = pulp.lpSum(instances * multiples[id] for id, instances in held)
        problem += total == float(relation[species] / scale)
    outcome = solve(problem, seconds)
    if not outcome.solved:
        if outcome.proven:
            return {}
        raise AnalysisError("Time ran out before a sum was found. Give a longer --time-limit.")
    terms = {
        id: scale * Fraction(multiple.value()).limit_denominator(_LARGEST_DENOMINATOR)
        for id, multiple in multiples.items()
    }
    if any(sum(terms[id] * n for id, n in held) != relation[s] for s, held in holders.items()):
        raise AnalysisError(
            "The solver's sum is not exact. Give the relation in small whole numbers."
        )
    return {id: multiple for id, multiple in terms.items() if multiple}
