"""Pick a network's reactions from a library of mappings."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from moietygraph.errors import not_found
from moietygraph.loader.models.model import Model
from moietygraph.records.reactions import Problem, Reaction, SpeciesInfo, UnmappedReaction

if TYPE_CHECKING:
    from moietygraph.loader.options import LoadOptions


@dataclass(frozen=True, eq=False)
class Selection:
    """The reactions picked for one network."""

    reactions: list[Reaction]
    unmapped: list[UnmappedReaction] = field(default_factory=list)
    species_info: dict[str, SpeciesInfo] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    wanted: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()

    def concerns(self, reaction_id: str) -> bool:
        """Tell whether a problem with this id of the library matters to the selection."""
        return reaction_id not in self.excluded and (not self.wanted or reaction_id in self.wanted)

    def settle(
        self, used_ids: Collection[str]
    ) -> tuple[list[UnmappedReaction], dict[str, Any] | None, list[str]]:
        """Give the unmapped reactions, the coverage and its notices, once mappings are checked."""
        return [], None, []


def select(reactions: Sequence[Reaction], model: Model | None, options: "LoadOptions") -> Selection:
    """Pick the reactions that the model and the options ask for."""
    if model is not None:
        raise NotImplementedError
    known = {reaction.variant_of or reaction.id for reaction in reactions}
    for name in (*options.reactions, *options.exclude):
        if name not in known:
            raise not_found("reaction", name, known)
    kept = (set(options.reactions) or known) - set(options.exclude)
    picked = [reaction for reaction in reactions if (reaction.variant_of or reaction.id) in kept]
    return Selection(picked, wanted=options.reactions, excluded=options.exclude)
