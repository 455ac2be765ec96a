"""One structure per species: the one that most reactions draw."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from moietygraph.loader.faults import Fault
from moietygraph.loader.pairing.alignment import same_graph
from moietygraph.loader.structures import skeleton_of, smiles_of
from moietygraph.phrases import counted, quoted
from moietygraph.records.elements import formula_of
from moietygraph.records.reactions import Molecule, Reaction

_Drawings = dict[Molecule, list[Reaction]]


@dataclass
class _Structure:
    molecule: Molecule
    reactions: set[Reaction] = field(default_factory=set)

    def rank(self) -> tuple[int, str]:
        """Most reactions first, then the first id, so that the order of files never decides."""
        votes = {reaction.variant_of or reaction.id for reaction in self.reactions}
        return -len(votes), self.first().id

    def first(self) -> Reaction:
        return min(self.reactions, key=lambda reaction: reaction.id)


def structure_faults(reactions: Sequence[Reaction], with_hydrogens: bool) -> dict[Reaction, Fault]:
    """Find the reactions that draw a species otherwise than most do.

    With hydrogens as atoms, two drawings agree if their graphs do. Without, they may also differ
    in protonation, but not in their state of reduction or in the hydrogens on a carbon.
    """
    drawings: dict[str, _Drawings] = defaultdict(lambda: defaultdict(list))
    for reaction in reactions:
        for copy in reaction.substrates + reaction.products:
            drawings[copy.species][copy.molecule].append(reaction)
    faults: dict[Reaction, Fault] = {}
    for species in sorted(drawings):
        if len(drawings[species]) > 1:
            group = _by_graph if with_hydrogens else _by_skeleton
            winner, *losers = sorted(group(drawings[species]), key=_Structure.rank)
            for loser in losers:
                for reaction, fault in _faults(species, loser, winner):
                    faults.setdefault(reaction, fault)
    return faults


def _by_graph(drawings: _Drawings) -> list[_Structure]:
    alike: dict[tuple[int, ...], list[_Structure]] = defaultdict(list)
    for molecule, reactions in drawings.items():
        rivals = alike[len(molecule.elements), len(molecule.bonds), int(molecule.elements.sum())]
        structure = next((s for s in rivals if same_graph(s.molecule, molecule)), None)
        if structure is None:
            rivals.append(structure := _Structure(molecule))
        structure.reactions.update(reactions)
    return [structure for rivals in alike.values() for structure in rivals]


def _by_skeleton(drawings: _Drawings) -> list[_Structure]:
    structures: dict[str, _Structure] = {}
    for molecule, reactions in drawings.items():
        structure = structures.setdefault(skeleton_of(molecule), _Structure(molecule))
        structure.reactions.update(reactions)
    return list(structures.values())


def _faults(
    species: str, loser: _Structure, winner: _Structure
) -> Iterator[tuple[Reaction, Fault]]:
    ours, theirs = _contrasted(loser.molecule, winner.molecule)
    fault = Fault(
        f"{species} is {ours} here, but {theirs} in {counted(len(winner.reactions), 'reaction')}, "
        f"as at {winner.first().source}; correct the drawing, or give it another id",
        "two-structures",
    )
    return ((reaction, fault) for reaction in loser.reactions)


def _contrasted(first: Molecule, second: Molecule) -> tuple[str, str]:
    """Describe two molecules by their formulae, or by their SMILES if they are isomers."""
    formulae = _charged_formula(first), _charged_formula(second)
    if formulae[0] != formulae[1]:
        return formulae
    return quoted(smiles_of(first), 300), quoted(smiles_of(second), 300)


def _charged_formula(molecule: Molecule) -> str:
    charge = int(molecule.charges.sum())
    formula = formula_of(molecule.elements, int(molecule.hydrogens.sum()))
    return f"{formula} (charge {charge:+})" if charge else formula
