"""Apply the options that cut a subnetwork out of a model or a library."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from moietygraph.errors import InputError, not_found
from moietygraph.loader.models.model import SUBSYSTEM_SEPARATOR
from moietygraph.loader.models.spelling import ReactionIds
from moietygraph.loader.options import LoadOptions
from moietygraph.phrases import some


@dataclass(frozen=True)
class Candidate:
    """Where a reaction belongs."""

    subsystem: str = ""
    compartments: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Subnetwork:
    """The reactions that the options ask for."""

    kept: set[str]
    excluded: set[str]
    """Left out by name. It can hold further mappings, such as ``PGI#2``."""
    notices: list[str] = field(default_factory=list)


def cut(
    candidates: Mapping[str, Candidate],
    options: LoadOptions,
    compartments: Mapping[str, Collection[str]],
    other_ids: Collection[str],
    owner: str,
) -> Subnetwork:
    """Join the named reactions and subsystems, confine them to compartments, then exclude.

    Parameters
    ----------
    compartments : mapping
        By each compartment's id, what else a user may call it.
    other_ids : collection of str
        Ids that are no candidates, but no slips of the pen either.
    owner : str
        What the candidates belong to, as a message names it.
    """
    named, absent = _named(options.reactions, candidates, other_ids, owner)
    excluded, further = _named(options.exclude, candidates, other_ids, owner)
    kept = set(candidates)
    if options.reactions or options.subsystems:
        kept = named | _in_subsystems(options.subsystems, candidates, owner)
    if options.compartments:
        places = _compartment_ids(options.compartments, compartments, owner)
        kept = {key for key in kept if frozenset() < candidates[key].compartments <= places}
    kept -= excluded
    if candidates and not kept:
        raise InputError(f"The options select no reaction of {owner}. Widen the selection.")
    lost = [*absent, *sorted(named - kept - excluded)]
    notice = f"Asked for, but not in {owner} or the chosen compartments: {some(lost)}."
    return Subnetwork(kept, excluded | set(further), [notice] if lost else [])


def _named(
    texts: Collection[str], ids: Collection[str], other_ids: Collection[str], owner: str
) -> tuple[set[str], list[str]]:
    """Find the candidates that the user names, and apart from them the other ids."""
    if not texts:
        return set(), []
    candidates, others = ReactionIds(ids), ReactionIds(other_ids)
    named, absent = set(), []
    for text in texts:
        found = candidates.find(text)
        if len(found) > 1:
            raise InputError(
                f"The reaction {text!r} could be {' or '.join(found)} of {owner}. "
                "Give the id exactly."
            )
        if not found and not others.find(text):
            raise not_found("reaction", text, ids, f"Give ids of {owner}, with commas between.")
        named.update(found)
        absent += [] if found else others.find(text)
    return named, absent


def _in_subsystems(
    texts: Collection[str], candidates: Mapping[str, Candidate], owner: str
) -> set[str]:
    if not texts:
        return set()
    members: dict[str, set[str]] = {}
    for key, candidate in candidates.items():
        for name in {candidate.subsystem, *candidate.subsystem.split(SUBSYSTEM_SEPARATOR)} - {""}:
            members.setdefault(name, set()).add(key)
    if not members:
        raise InputError(
            f"There are no subsystems in {owner}. "
            "Give a model that has them, or select reactions by id."
        )
    kept: set[str] = set()
    for text in texts:
        names = [name for name in members if name.casefold() == text.strip().casefold()]
        if not names:
            containing = sorted(name for name in members if text.casefold() in name.casefold())
            if containing:
                hint = f"Names that contain it: {some(map(repr, containing))}."
                raise not_found("subsystem", text, (), hint)
            raise not_found("subsystem", text, members, f"Give a subsystem of {owner}.")
        kept.update(*(members[name] for name in names))
    return kept


def _compartment_ids(
    texts: Collection[str], compartments: Mapping[str, Collection[str]], owner: str
) -> set[str]:
    if not compartments:
        raise InputError(
            f"The species of {owner} have no compartments. "
            "Give a model that has them, or species ids such as atp[c]."
        )
    places: set[str] = set()
    for text in texts:
        wanted = text.strip("[] ")
        found = {wanted} & compartments.keys() or {
            key
            for key, names in compartments.items()
            if wanted and wanted.casefold() in map(str.casefold, [key, *names])
        }
        if not found:
            known = [name for key, names in compartments.items() for name in (key, *names) if name]
            remedy = f"Those of {owner} are {some(sorted(compartments), 20)}."
            raise not_found("compartment", text, known, remedy)
        places |= found
    return places
