"""Cut a species into its moiety instances, and name the reactions behind each cut."""

from collections import Counter, defaultdict
from typing import Any

from moietygraph.exploration.molecule import Molecule
from moietygraph.exploration.pairs import Blame, Pair, PairFollower
from moietygraph.records.network import Network
from moietygraph.records.results import Results

Row = dict[str, Any]


def explain(network: Network, results: Results, species: str) -> Row:
    """Explain one species, as `Database.explain` describes."""
    molecule, follower = Molecule(network, species), PairFollower(network)
    instance = results.atom_instance
    searches = {
        (first, second): follower.blame((first, second))
        for first, second, _ in molecule.bonds
        if instance[first] != instance[second]
    }
    cuts_made = Counter(blame.reaction for blames, _ in searches.values() for blame in blames)
    cuts: list[Row] = []
    for bond, (blames, complete) in searches.items():
        blames.sort(key=lambda blame: (blame.rank, -cuts_made[blame.reaction], blame.reaction))
        cuts.append(_cut(network, results, molecule, bond, blames) | {"complete": complete})
    cuts.sort(key=lambda cut: (_holds_hydrogen(cut), len(cut["reactions"])))
    return {
        "species": species,
        "formula": network.species.formula[network.species.id.index(species)],
        "smiles": molecule.numbered_smiles(),
        "pieces": _pieces(results, molecule),
        "cuts": cuts,
        "sole_causes": _sole_causes(network, cuts),
    }


def _pieces(results: Results, molecule: Molecule) -> list[Row]:
    atoms = defaultdict(list)
    for atom in molecule.atoms:
        atoms[int(results.atom_instance[atom])].append(molecule.number(atom))
    moieties, owner, numbers = results.moieties, results.instances.moiety, results.instances.numbers
    return [
        {
            "moiety": moieties.id[owner[instance]],
            "instance": int(numbers[instance]),
            "formula": moieties.formula[owner[instance]],
            "label": moieties.label[owner[instance]],
            "atoms": atoms[instance],
        }
        for instance in sorted(atoms)
    ]


def _cut(
    network: Network, results: Results, molecule: Molecule, bond: Pair, blames: list[Blame]
) -> Row:
    owners = results.instances.moiety[results.atom_instance[list(bond)]]
    return {
        "atoms": [molecule.number(atom) for atom in bond],
        "elements": [molecule.element(atom) for atom in bond],
        "moieties": [results.moieties.id[owner] for owner in owners],
        "reactions": [_reason(network, blame) for blame in blames],
    }


def _reason(network: Network, blame: Blame) -> Row:
    ids = network.reactions.id
    return {
        "reaction": ids[blame.reaction],
        "cause": blame.cause,
        "species": network.species.id[network.atom_species[blame.pair[0]]],
        "atoms": [int(network.atom_numbers[atom]) for atom in blame.pair],
        "via": [ids[reaction] for reaction in blame.via],
        "against": None if blame.against is None else ids[blame.against],
    }


def _sole_causes(network: Network, cuts: list[Row]) -> list[Row]:
    """List the reactions that nothing else backs up in a cut, which is how bad mappings show."""
    alone = [cut for cut in cuts if cut["complete"] and len(cut["reactions"]) == 1]
    total = Counter(cut["reactions"][0]["reaction"] for cut in alone)
    heavy = Counter(cut["reactions"][0]["reaction"] for cut in alone if not _holds_hydrogen(cut))
    reactions = network.reactions
    return [
        {
            "reaction": id,
            "cuts": total[id],
            "equation": reactions.equation[reactions.id.index(id)],
            "source": reactions.source[reactions.id.index(id)],
        }
        for id in sorted(total, key=lambda id: (-heavy[id], -total[id], id))
    ]


def _holds_hydrogen(cut: Row) -> bool:
    return "H" in cut["elements"]
