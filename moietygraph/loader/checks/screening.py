"""Run every check in turn, leaving reactions that can be paired."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from moietygraph.loader.checks.hydrogens import (
    Survey,
    drop_hydrogens,
    kept_hydrogen_fault,
    survey_hydrogens,
)
from moietygraph.loader.checks.identity import structure_faults
from moietygraph.loader.checks.mapping import heavy_atom_fault
from moietygraph.loader.faults import Fault
from moietygraph.phrases import counted, some
from moietygraph.progress import track
from moietygraph.records.reactions import Problem, Reaction

_HEAVY_ATOMS = "The network is of heavy atoms only, and H+ is no species"
_NOTHING_LEFT = "only hydrogen takes part, and the network is of heavy atoms"


@dataclass
class Screening:
    """Usable reactions are complete bijections, with one graph per species."""

    reactions: list[Reaction]
    keeps_hydrogens: bool = True
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def reject(self, faults: Mapping[Reaction, Fault]) -> None:
        """Move reactions to the problems."""
        self.problems += [fault.problem(r.id, r.source) for r, fault in faults.items()]
        self.reactions = [reaction for reaction in self.reactions if reaction not in faults]


def screen(reactions: Sequence[Reaction], hydrogens: str) -> Screening:
    """Check mappings, settle hydrogens as ``auto``, ``keep`` or ``drop`` says, check species."""
    sound = Screening(list(reactions))
    checked = track(reactions, "Checking mappings")
    sound.reject({r: fault for r in checked if (fault := heavy_atom_fault(r))})
    survey = survey_hydrogens(sound.reactions)
    if hydrogens == "keep" or (hydrogens == "auto" and not survey.incomplete):
        result = _with_hydrogens(survey, {})
    elif hydrogens == "drop":
        explicit = [*survey.complete, *survey.faulty]
        result = _without_hydrogens(sound.reactions if survey.incomplete else explicit)
        result.notices.append(f"{_HEAVY_ATOMS}, as --hydrogens drop asks.")
    else:
        result = _as_the_usable_reactions_allow(sound.reactions, survey)
    result.problems += sound.problems
    return result


def _with_hydrogens(survey: Survey, causes: Mapping[str, Problem]) -> Screening:
    result = Screening(survey.complete)
    result.reject(survey.faulty)
    result.problems += [
        causes.get(r.id) or kept_hydrogen_fault(r, habit).problem(r.id, r.source)
        for r, habit in survey.incomplete.items()
    ]
    result.reject(structure_faults(result.reactions, with_hydrogens=True))
    if survey.radicals:
        result.notices.append(
            "All other hydrogens are drawn, so open valences are read as radicals, "
            f"not as implicit hydrogens, in {some(sorted(survey.radicals))}."
        )
    return result


def _without_hydrogens(reactions: Sequence[Reaction]) -> Screening:
    result = Screening(list(drop_hydrogens(reactions)), keeps_hydrogens=False)
    result.reject({r: Fault(_NOTHING_LEFT, "empty") for r in result.reactions if not r.substrates})
    result.reject(structure_faults(result.reactions, with_hydrogens=False))
    return result


def _as_the_usable_reactions_allow(reactions: Sequence[Reaction], survey: Survey) -> Screening:
    """Drop hydrogens, unless the only reactions that call for it would be skipped even then."""
    result = _without_hydrogens(reactions)
    usable = {reaction.id for reaction in result.reactions}
    habits = {r.id: habit for r, habit in survey.incomplete.items() if r.id in usable}
    if not habits:
        causes = {p.reaction: p for p in result.problems if p.cause != "empty"}
        return _with_hydrogens(survey, causes)
    reasons = []
    for habit in sorted(set(habits.values())):
        ids = sorted(id for id in habits if habits[id] == habit)
        reasons.append(f"{habit} in {counted(len(ids), 'reaction')} ({some(ids, 3)})")
    remedy = (
        " To skip those instead, give --hydrogens keep."
        if len(survey.complete) > len(habits)
        else ""
    )
    result.notices.append(f"{_HEAVY_ATOMS}, since hydrogens are {' and '.join(reasons)}.{remedy}")
    return result
