"""Say a library's reaction in a model's species, or say how the two disagree."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

from moietygraph.loader.models.model import ModelReaction
from moietygraph.loader.models.species import ModelSpecies, Traits
from moietygraph.phrases import some
from moietygraph.records.reactions import Participant, Reaction

_TOLERANCE = 1e-3
"""Relative: models write a third as 0.3333."""


class Evidence(IntEnum):
    """Why two species are taken for the same, the surest first."""

    ID = 0
    SPELLING = 1
    NAME = 2
    OTHER_REACTIONS = 3
    FORMULA = 4
    HEAVY_ATOMS = 5
    OPEN_GROUP = 6


@dataclass(eq=False)
class Match:
    """A library's reaction laid over a model's, in one direction."""

    reaction: Reaction
    """In the model's direction, and in its species as far as they were recognised."""
    pairs: list[tuple[Traits, Traits, Evidence]] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    strangers: list[Traits] = field(default_factory=list)
    """Species that match nothing in the whole model."""
    scale: float = 1.0
    protons_differ: bool = False

    @property
    def agrees(self) -> bool:
        """Whether the mapping can stand for the model's reaction."""
        return not self.differences and not self.doubts


class Matcher:
    """Matches reactions to one model's, and learns the library's names for its species."""

    def __init__(self, species: ModelSpecies) -> None:
        self._species = species
        self._synonyms: dict[str, set[str]] = defaultdict(set)

    def match_all(self, pairs: Sequence[tuple[Reaction, ModelReaction]]) -> list[Match]:
        """Match each pair. What clear cases show of a name settles doubtful ones, in rounds."""
        matches = [self._match(*pair) for pair in pairs]
        waiting = list(range(len(pairs)))
        while self._learn(matches[at] for at in waiting if matches[at].agrees):
            waiting = [at for at in waiting if not matches[at].agrees]
            for at in waiting:
                matches[at] = self._match(*pairs[at])
        return matches

    def _learn(self, matches: Iterable[Match]) -> bool:
        learnt = False
        for match in matches:
            for given, own, evidence in match.pairs:
                if evidence > Evidence.OTHER_REACTIONS:
                    self._synonyms[given.compound].add(own.compound)
                    learnt = True
        return learnt

    def _match(self, reaction: Reaction, target: ModelReaction) -> Match:
        forward = self._overlay(reaction, target)
        if forward.agrees and all(evidence <= Evidence.NAME for *_, evidence in forward.pairs):
            return forward
        turned = replace(reaction, substrates=reaction.products, products=reaction.substrates)
        best, other = sorted([forward, self._overlay(turned, target)], key=_weakness)
        if best.agrees and _weakness(best) == _weakness(other):
            rivals = _compounds(best) ^ _compounds(other)
            if unsure := sorted({given for given, _ in rivals}):
                best.doubts.append(f"formulae fit {some(unsure)} to either side")
        return best

    def _overlay(self, reaction: Reaction, target: ModelReaction) -> Match:
        match = Match(reaction)
        wanted = {self._species.traits[s]: n for s, n in target.stoichiometry.items()}
        sides = [
            [self._species.describe(participant) for participant in side]
            for side in (reaction.substrates, reaction.products)
        ]
        own_sides = [{s: n * sign for s, n in wanted.items() if n * sign > 0} for sign in (-1, 1)]
        found = [self._pair(*both, match) for both in zip(sides, own_sides, strict=True)]
        ids = [
            self._ids(side, own_side, {**found[1 - at], **found[at]}, wanted)
            for at, (side, own_side) in enumerate(zip(sides, own_sides, strict=True))
        ]
        match.reaction = replace(
            reaction,
            substrates=_renamed(reaction.substrates, ids[0]),
            products=_renamed(reaction.products, ids[1]),
        )
        net = Counter(ids[1])
        net.subtract(ids[0])
        protons = {own.id for own in wanted if own.is_proton}
        for side, names in zip(sides, ids, strict=True):
            protons.update(name for given, name in zip(side, names, strict=True) if given.is_proton)
        match.strangers = [
            given
            for given in dict.fromkeys(sides[0] + sides[1])
            if net[given.id] and not given.is_proton and not self._species.namesakes(given)
        ]
        _compare(net, target.stoichiometry, protons, match)
        return match

    def _pair(self, side: list[Traits], own: Iterable[Traits], match: Match) -> dict[str, Traits]:
        """Pair the species of one side, wherever the best evidence leaves no choice."""
        left = {given.id: given for given in side if not given.is_proton}
        free = [traits for traits in own if not traits.is_proton]
        options = [
            (given, traits, evidence)
            for given in left.values()
            for traits in free
            if (evidence := self._evidence(given, traits)) is not None
        ]
        found: dict[str, Traits] = {}
        while options and (certain := _unrivalled(options)):
            match.pairs += certain
            found |= {given.id: traits for given, traits, _ in certain}
            options = [o for o in options if o[0].id not in found and o[1] not in found.values()]
        for given in dict.fromkeys(option[0] for option in options):
            choices = " or ".join(traits.id for rival, traits, _ in options if rival is given)
            match.doubts.append(f"{given.id} could be {choices}")
        return found

    def _evidence(self, given: Traits, own: Traits) -> Evidence | None:
        if given.id == own.id:
            return Evidence.ID
        if not given.shares_place(own):
            return None
        if given.compound == own.compound:
            return Evidence.SPELLING
        if given.differs_in_atoms(own):
            return None
        if namesakes := self._species.namesakes(given):  # The model knows it: nothing else will do.
            return Evidence.NAME if own in namesakes else None
        if own.compound in self._synonyms.get(given.compound, ()):
            return Evidence.OTHER_REACTIONS
        if given.mirrors(own) or not own.skeleton:
            return None
        if "R" in (given.skeleton, own.skeleton):
            return Evidence.OPEN_GROUP
        same_hydrogens = given.neutral_hydrogens == own.neutral_hydrogens
        return Evidence.FORMULA if same_hydrogens else Evidence.HEAVY_ATOMS

    def _ids(
        self,
        side: list[Traits],
        own_side: Mapping[Traits, float],
        found: Mapping[str, Traits],
        wanted: Iterable[Traits],
    ) -> list[str]:
        """Name each copy on a side, also those that the model's equation leaves out."""
        room = {own: n for own, n in own_side.items() if own.is_proton}
        ids = []
        for given in side:
            if given.id in found:
                ids.append(found[given.id].id)
            elif fitting := [own for own in room if given.is_proton and given.shares_place(own)]:
                own = max(fitting, key=room.__getitem__)
                room[own] -= 1
                ids.append(own.id)
            else:
                ids.append(self._bystander(given, own_side or wanted))
        return ids

    def _bystander(self, given: Traits, neighbours: Iterable[Traits]) -> str:
        """Name a proton or catalyst. Without a compartment, it is where its neighbours are."""
        known = self._species.protons if given.is_proton else self._species.namesakes(given)
        fitting = [own for own in known if given.shares_place(own)]
        if len(fitting) > 1:
            fitting = [own for own in fitting if any(map(own.shares_place, neighbours))]
        if len(fitting) == 1 or (fitting and given.is_proton):
            return fitting[0].id
        return given.id


def _unrivalled(
    options: list[tuple[Traits, Traits, Evidence]],
) -> list[tuple[Traits, Traits, Evidence]]:
    """Keep the pairs that neither partner has an equally good alternative to."""
    return [
        option
        for option in options
        if not any(
            rival is not option
            and (rival[0] is option[0] or rival[1] is option[1])
            and rival[2] <= option[2]
            for rival in options
        )
    ]


def _compare(
    net: Mapping[str, float], wanted: Mapping[str, float], protons: set[str], match: Match
) -> None:
    species = sorted({s for s, n in net.items() if n} | wanted.keys())
    checked = [s for s in species if s not in protons] or species
    ratios = [net.get(s, 0) / wanted[s] for s in checked if s in wanted]
    if ratios and min(ratios) > 0 and math.isclose(min(ratios), max(ratios), rel_tol=_TOLERANCE):
        match.scale = ratios[0]
    differing = [
        s
        for s in species
        if not math.isclose(net.get(s, 0), match.scale * wanted.get(s, 0), rel_tol=_TOLERANCE)
    ]
    match.protons_differ = not protons.isdisjoint(differing)
    match.differences = [
        f"{s} (mapping {net.get(s, 0):g}, model {wanted.get(s, 0):g})"
        for s in differing
        if s in checked
    ]


def _renamed(side: tuple[Participant, ...], ids: list[str]) -> tuple[Participant, ...]:
    return tuple(
        Participant(species, copy.molecule, copy.maps)
        for copy, species in zip(side, ids, strict=True)
    )


def _weakness(match: Match) -> tuple[bool, int, int]:
    return not match.agrees, len(match.differences), sum(pair[2] for pair in match.pairs)


def _compounds(match: Match) -> set[tuple[str, str]]:
    return {(given.id, own.compound) for given, own, _ in match.pairs}
