"""Let a model pick its reactions from a library, and report how well they fit."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from moietygraph.errors import InputError
from moietygraph.loader.models.matching import Evidence, Match, Matcher
from moietygraph.loader.models.model import Model, ModelReaction
from moietygraph.loader.models.species import ModelSpecies
from moietygraph.loader.models.spelling import ReactionIds
from moietygraph.phrases import some
from moietygraph.records.reactions import Problem, Reaction


@dataclass(frozen=True)
class Picked:
    """The mappings that agree with a model, in its ids, and what to say of them and the rest."""

    reactions: list[Reaction]
    problems: list[Problem]
    notices: list[str]


def pick(
    library: Sequence[Reaction],
    model: Model,
    species: ModelSpecies,
    ids: ReactionIds,
    kept: Collection[str],
    excluded: Collection[str],
) -> Picked:
    """Match the library's reactions to the model's, and take those that are `kept`."""
    pairs = _pair_by_id(library, model, ids, kept)
    exchanges = [own.id for _, own in pairs if own.is_exchange and own.id in kept]
    pairs = [(given, own) for given, own in pairs if not own.is_exchange]
    # Reactions outside the selection are matched too, for what they show of the library's names.
    matches = Matcher(species).match_all(pairs)
    agreeing, problems = [], []
    for (given, own), match, new_id in zip(pairs, matches, _new_ids(pairs), strict=True):
        if own.id not in kept or (
            new_id != own.id and (new_id in excluded or given.id in excluded)
        ):
            continue
        if match.agrees:
            match.reaction = _annotated(match.reaction, new_id, own)
            agreeing.append(match)
        else:
            problems.append(Problem(new_id, given.source, "model", _fault(match, own, model)))
    reactions = [match.reaction for match in agreeing]
    return Picked(reactions, problems, _notices(agreeing, exchanges, model))


def _pair_by_id(
    library: Sequence[Reaction], model: Model, ids: ReactionIds, kept: Collection[str]
) -> list[tuple[Reaction, ModelReaction]]:
    pairs = []
    for reaction in library:
        found = ids.find(reaction.variant_of or reaction.id)
        if len(found) > 1:
            found = [key for key in found if key in kept]
        if len(found) > 1:
            raise InputError(
                f"{reaction.source}: the id {reaction.id!r} is ambiguous: it could be "
                f"{' or '.join(found)} of the model {model.name}. "
                "Spell it as the model does, or exclude the reaction that it is not."
            )
        pairs += [(reaction, model.reactions[key]) for key in found]
    return pairs


def _new_ids(pairs: Sequence[tuple[Reaction, ModelReaction]]) -> list[str]:
    """Number each reaction's mappings. They keep their numbers where no other has taken them."""
    taken: dict[str, set[str]] = defaultdict(set)
    ids = [""] * len(pairs)
    exact_first = sorted(
        enumerate(pairs), key=lambda p: (p[1][0].variant_of or p[1][0].id) != p[1][1].id
    )
    for at, (given, own) in exact_first:
        suffix = given.id.removeprefix(given.variant_of) if given.variant_of else ""
        number = 1
        while suffix in taken[own.id]:
            number += 1
            suffix = f"#{number}"
        taken[own.id].add(suffix)
        ids[at] = own.id + suffix
    return ids


def _annotated(reaction: Reaction, new_id: str, own: ModelReaction) -> Reaction:
    return replace(
        reaction,
        id=new_id,
        name=own.name or reaction.name,
        subsystem=own.subsystem or reaction.subsystem,
        direction=own.direction,
        variant_of="" if new_id == own.id else own.id,
    )


def _fault(match: Match, own: ModelReaction, model: Model) -> str:
    where = f"the model {model.name}, which has {_equation(own.stoichiometry)}"
    if match.doubts:
        doubts = "; ".join(dict.fromkeys(match.doubts))
        return f"Its species are ambiguous in {where}: {doubts}. Name them by the model's ids."
    drawn = some(f"{given.id} (heavy atoms {given.skeleton})" for given in match.strangers)
    unknown = f"No id, name or formula there fits {drawn}. " if drawn else ""
    return (
        f"It disagrees with {where}, in {some(match.differences, 8)}. {unknown}"
        "Map the model's reaction, or name the species by the model's ids."
    )


def _equation(stoichiometry: Mapping[str, float]) -> str:
    return " -> ".join(
        " + ".join(
            species if n == sign else f"{abs(n):g} {species}"
            for species, n in stoichiometry.items()
            if n * sign > 0
        )
        for sign in (-1, 1)
    )


def _notices(matches: list[Match], exchanges: list[str], model: Model) -> list[str]:
    pairs = [pair for match in matches for pair in match.pairs]
    meanings: dict[str, dict[str, str]] = defaultdict(dict)
    for given, own, _ in pairs:
        # By name, because some models give a compound another id in each compartment.
        meanings[given.id][model.species[own.id].name or own.compound] = own.compound
    findings: dict[str, Iterable[str]] = {
        "Mappings whose protons are not the model's, and that keep their own": (
            match.reaction.id for match in matches if match.protons_differ
        ),
        "Mappings that are a multiple of the model's reaction": (
            f"{match.reaction.id} (x{match.scale:.4g})" for match in matches if match.scale != 1
        ),
        "Species recognised by their formula and reactions, not by id or name": (
            f"{given.id} as {own.compound}" for given, own, why in pairs if why > Evidence.NAME
        ),
        "Species that stand for several compounds of the model": (
            f"{species} ({' and '.join(compounds)})"
            for species, by_name in meanings.items()
            if len(compounds := sorted(set(by_name.values()))) > 1
        ),
        "Species drawn with other heavy atoms than the model's formula": (
            f"{own.id} ({given.skeleton}, not {own.skeleton})"
            for given, own, _ in pairs
            if given.differs_in_atoms(own)
        ),
        f"Mappings not used, because {model.name} has them as exchanges": exchanges,
    }
    listed = {finding: sorted(set(items)) for finding, items in findings.items()}
    return [f"{finding}: {some(items)}." for finding, items in listed.items() if items]
