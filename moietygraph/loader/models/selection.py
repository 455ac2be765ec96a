"""Pick a network's reactions from a library of mappings."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from moietygraph.errors import InputError
from moietygraph.loader.models.model import Model, ModelReaction
from moietygraph.loader.models.picking import pick
from moietygraph.loader.models.species import ModelSpecies, is_proton
from moietygraph.loader.models.spelling import ReactionIds, compartments_from_ids
from moietygraph.loader.models.subnetwork import Candidate, Subnetwork, cut
from moietygraph.loader.options import LoadOptions
from moietygraph.phrases import counted, some
from moietygraph.records.reactions import Problem, Reaction, SpeciesInfo, UnmappedReaction

_VARIANT = re.compile(r"#\d+$")
_RXN_FILE = re.compile(r"\.rxn(\.\w+)?$", re.IGNORECASE)
_COLLECTION = re.compile(
    r"\.(rdf?|rdfile|r?smi|smiles|cxsmi(les)?|[ct]sv|tab|txt|xls[xm]?|zip|tar|t?gz|t?xz|bz2)(:\d+)?$",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Selection:
    """The reactions picked for one network, before their mappings are checked."""

    reactions: list[Reaction]
    """With a model: in its ids and directions, with its names and subsystems."""
    unmapped: list[UnmappedReaction] = field(default_factory=list)
    """The model's exchanges, and its reactions that have no agreeing mapping."""
    species_info: dict[str, SpeciesInfo] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    _model: Model | None = None
    _wants: Callable[[str], bool] = lambda reaction_id: True

    def concerns(self, reaction_id: str, source: str = "") -> bool:
        """Tell whether a problem with this id of the library matters to the selection.

        The name of a file that could not be read may stand for the id. A file of many reactions
        always matters, since any might have been in it; where the id is only the file's stem,
        it takes the problem's `source` to tell.
        """
        file = PurePath(re.sub(r":\d+$", "", source)).name
        if f"{file}.".startswith(f"{reaction_id}.") and not _RXN_FILE.search(file):
            return True
        if _RXN_FILE.search(reaction_id):
            return self._wants(_RXN_FILE.sub("", PurePath(reaction_id).name))
        return bool(_COLLECTION.search(reaction_id)) or self._wants(reaction_id)

    def settle(
        self, used_ids: Collection[str]
    ) -> tuple[list[UnmappedReaction], dict[str, Any] | None, list[str]]:
        """Account for the model's reactions, given the mappings that passed every check.

        Returns
        -------
        unmapped : list of UnmappedReaction
            With those whose every mapping was lost.
        coverage : dict or None
            For `Provenance.coverage`; None without a model.
        notices : list of str
        """
        if self._model is None:
            return [], None, []
        used = set(used_ids)
        mapped = {r.variant_of or r.id for r in self.reactions if r.id in used}
        lost = {r.variant_of or r.id for r in self.reactions} - mapped
        others = [*self.unmapped, *(self._model.reactions[key] for key in lost)]
        others.sort(key=lambda reaction: reaction.id)
        missing = [reaction.id for reaction in others if not reaction.is_exchange]
        coverage = {
            "model": self._model.name,
            "mapped": len(mapped),
            "unmapped": len(missing),
            "exchanges": len(others) - len(missing),
        }
        return others, coverage, [_coverage_notice(self._model, len(mapped), missing)]


def select(
    reactions: Sequence[Reaction],
    model: Model | None,
    options: LoadOptions,
    unreadable: Collection[str] = (),
) -> Selection:
    """Pick the reactions that the model and the options ask for.

    Parameters
    ----------
    reactions : sequence of Reaction
        A library, with its species named. It is left as it was.
    unreadable : collection of str
        Ids or files of the library that gave no reaction. The options may name them too.

    Raises
    ------
    NotFoundError
        If an option names a reaction, subsystem or compartment that does not exist.
    InputError
        If a reaction's id is ambiguous, nothing is selected, or the model shares no id with the
        library.
    """
    spoilt = {
        _RXN_FILE.sub("", PurePath(key).name) if _RXN_FILE.search(key) else key
        for key in unreadable
    }
    if model is None:
        return _select_from_library(reactions, options, spoilt)
    return _select_by_model(reactions, model, options, spoilt)


def _select_from_library(
    reactions: Sequence[Reaction], options: LoadOptions, unreadable: set[str]
) -> Selection:
    if not (options.reactions or options.exclude or options.subsystems or options.compartments):
        return Selection(list(reactions))
    places = compartments_from_ids(
        {p.species for r in reactions for p in r.substrates + r.products}
    )
    candidates = dict.fromkeys({_VARIANT.sub("", key) for key in unreadable}, Candidate())
    for reaction in reversed(reactions):
        copies = reaction.substrates + reaction.products
        located = [copy for copy in copies if not is_proton(copy.molecule)] or copies
        compartments = frozenset(places.get(copy.species, "") for copy in located)
        candidates[reaction.variant_of or reaction.id] = Candidate(reaction.subsystem, compartments)
    labels = dict.fromkeys(filter(None, places.values()), ())
    other_ids = unreadable | {reaction.id for reaction in reactions}
    part = cut(candidates, options, labels, other_ids, "the sources")
    readable = {reaction.variant_of or reaction.id for reaction in reactions}

    def wants(reaction_id: str) -> bool:
        base = reaction_id if reaction_id in readable else _VARIANT.sub("", reaction_id)
        if not part.excluded.isdisjoint((reaction_id, base)):
            return False
        # Nothing is known of where an unreadable reaction belongs.
        might_belong = base not in readable and (options.subsystems or not options.reactions)
        return base in part.kept or bool(might_belong)

    picked = [
        reaction
        for reaction in reactions
        if (reaction.variant_of or reaction.id) in part.kept and reaction.id not in part.excluded
    ]
    return Selection(picked, notices=part.notices, _wants=wants)


def _select_by_model(
    reactions: Sequence[Reaction], model: Model, options: LoadOptions, unreadable: set[str]
) -> Selection:
    species, ids = ModelSpecies(model), ReactionIds(model.reactions)
    library_ids = unreadable | {reaction.id for reaction in reactions}
    part = _cut_model(model, species, options, library_ids)

    def wants(reaction_id: str) -> bool:
        found = ids.find(reaction_id) or ids.find(_VARIANT.sub("", reaction_id))
        internal = [key for key in found if not model.reactions[key].is_exchange]
        return reaction_id not in part.excluded and not part.kept.isdisjoint(internal)

    if reactions and not any(ids.find(_VARIANT.sub("", key)) for key in library_ids):
        raise InputError(
            f"No reaction of the sources has an id of the model {model.source}. The sources have "
            f"{some((reaction.id for reaction in reactions), 3)}; the model has "
            f"{some(model.reactions, 3)}. Give each mapping the id of its reaction in the model."
        )
    picked = pick(reactions, model, species, ids, part.kept, part.excluded)
    mapped = {reaction.variant_of or reaction.id for reaction in picked.reactions}
    unmapped = [r for key, r in model.reactions.items() if key in part.kept and key not in mapped]
    border = _border(model, part, picked.reactions)
    notices = [*model.notices, *part.notices, *picked.notices]
    if border:
        notices.append(
            f"The rest of {model.name} uses species of this subnetwork in "
            f"{counted(len(border), 'reaction')}, kept as its exchanges."
        )
    return Selection(
        picked.reactions, unmapped + border, model.species, picked.problems, notices, model, wants
    )


def _cut_model(
    model: Model, species: ModelSpecies, options: LoadOptions, library_ids: set[str]
) -> Subnetwork:
    candidates = {}
    for key, reaction in model.reactions.items():
        located = [s for s in reaction.stoichiometry if not species.traits[s].is_proton]
        places = (model.species[s].compartment for s in located or reaction.stoichiometry)
        candidates[key] = Candidate(reaction.subsystem, frozenset(places))
    labels: dict[str, set[str]] = {}
    for key, info in model.species.items():
        if info.compartment:
            name = model.compartments.get(info.compartment, "")
            labels.setdefault(info.compartment, {name}).update(species.traits[key].places)
    return cut(candidates, options, labels, library_ids, f"the model {model.name}")


def _border(model: Model, part: Subnetwork, mapped: list[Reaction]) -> list[ModelReaction]:
    """Give what the rest of the model does to a subnetwork's species, as exchanges.

    A row of L is zero outside the subnetwork, so its product with these columns is its product
    with the whole model's.
    """
    inside = {species for key in part.kept for species in model.reactions[key].stoichiometry}
    inside.update(copy.species for r in mapped for copy in r.substrates + r.products)
    border = []
    for key, reaction in model.reactions.items():
        if key not in part.kept and key not in part.excluded:
            crossing = {s: n for s, n in reaction.stoichiometry.items() if s in inside}
            if crossing:
                border.append(replace(reaction, stoichiometry=crossing, is_exchange=True))
    return border


def _coverage_notice(model: Model, mapped: int, missing: list[str]) -> str:
    total = mapped + len(missing)
    covered = f"Mappings cover {mapped:,} of {counted(total, 'internal reaction')} of {model.name}."
    if not missing:
        return covered
    return (
        f"{covered} An unmapped reaction may break a moiety that the mapped ones conserve. "
        f"Unmapped: {some(missing)}."
    )
