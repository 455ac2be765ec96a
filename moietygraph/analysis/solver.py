"""Solve integer programs on HiGHS, keeping its outcomes apart."""

import math
from dataclasses import dataclass

import highspy
import pulp

from moietygraph.errors import AnalysisError


@dataclass(frozen=True)
class Outcome:
    """What became of a minimisation with an integer objective."""

    solved: bool
    """Whether the variables hold a feasible solution."""
    proven: bool
    """Whether that solution is optimal or, without one, whether none exists."""
    bound: int
    """No solution has a lower objective; 0 where nothing is known."""


def solve(problem: pulp.LpProblem, seconds: float) -> Outcome:
    """Minimise within a time limit. Within the limit, equal problems get equal solutions."""
    problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds, gapRel=0))
    highs, statuses = problem.solverModel, highspy.HighsModelStatus
    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (statuses.kOptimal, statuses.kInfeasible, statuses.kTimeLimit):
        raise AnalysisError(
            f"The ILP solver stopped with '{highs.modelStatusToString(status)}'. "
            "Run it again, and report the input if that does not help."
        )
    bound = info.mip_dual_bound
    return Outcome(
        solved=info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible,
        proven=status != statuses.kTimeLimit,
        bound=math.ceil(bound - 1e-6) if math.isfinite(bound) else 0,
    )
