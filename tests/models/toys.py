"""Small models and libraries, written as equations."""

import numpy as np
from rdkit import Chem

from moietygraph.loader.models.model import Model, ModelReaction, crosses_boundary
from moietygraph.loader.models.selection import select
from moietygraph.loader.models.spelling import split_compartment
from moietygraph.loader.options import LoadOptions
from moietygraph.records.reactions import Molecule, Participant, Reaction, SpeciesInfo

# id: name, formula, charge, SMILES
COMPOUNDS = {
    "fum": ("Fumarate", "C4H2O4", -2, "[O-]C(=O)C=CC(=O)[O-]"),
    "succ": ("Succinate", "C4H4O4", -2, "[O-]C(=O)CCC(=O)[O-]"),
    "mal_L": ("L-Malate", "C4H4O5", -2, "[O-]C(=O)CC(O)C(=O)[O-]"),
    "lac_D": ("D-Lactate", "C3H5O3", -1, "CC(O)C(=O)[O-]"),
    "g3p": ("Glyceraldehyde 3-phosphate", "C3H5O6P", -2, "O=CC(O)COP(=O)([O-])[O-]"),
    "dhap": ("Dihydroxyacetone phosphate", "C3H5O6P", -2, "OCC(=O)COP(=O)([O-])[O-]"),
    "ACP": ("Acyl carrier protein", "C11H21N2O7PRS", -1, "*S"),
    "h2o": ("Water", "H2O", 0, "O"),
    "h2o2": ("Hydrogen peroxide", "H2O2", 0, "OO"),
    "o2": ("Oxygen", "O2", 0, "O=O"),
    "h": ("Proton", "H", 1, "[H+]"),
}


def terms(side):
    for term in filter(None, side.strip().split(" + ")):
        count, _, species = term.rpartition(" ")
        yield species, float(count or 1)


def compound(species):
    return COMPOUNDS[split_compartment(species)[0]]


def model(equations, subsystems=None, charged=True):
    reactions = {}
    for key, equation in equations.items():
        left, right = equation.split("->")
        columns = {s: -n for s, n in terms(left)} | dict(terms(right))
        exchange = crosses_boundary(key, "", columns)
        subsystem = (subsystems or {}).get(key, "")
        reactions[key] = ModelReaction(key, columns, exchange, f"{key} enzyme", subsystem, "both")
    ids = {species for reaction in reactions.values() for species in reaction.stoichiometry}
    species = {s: SpeciesInfo(compound(s)[0], split_compartment(s)[1], compound(s)[1]) for s in ids}
    charges = {s: compound(s)[2] for s in ids if charged}
    return Model("toy", "toy.xml", species, reactions, {"c": "cytosol"}, charges)


def molecule(smiles):
    parsed = Chem.MolFromSmiles(smiles)
    atoms, bonds = parsed.GetAtoms(), parsed.GetBonds()
    ends = [sorted((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())) for bond in bonds]
    return Molecule(
        np.array([atom.GetAtomicNum() for atom in atoms]),
        np.array([atom.GetFormalCharge() for atom in atoms]),
        np.zeros(len(atoms), int),
        np.array([atom.GetTotalNumHs() for atom in atoms]),
        np.array(ends, int).reshape(-1, 2),
        np.array([int(bond.GetBondTypeAsDouble()) for bond in bonds]),
        np.zeros(len(bonds), bool),
        smiles,
    )


def mapping(key, equation, **fields):
    """A term is an id of COMPOUNDS, or ``name=compound`` for one called otherwise."""
    sides = []
    for side in equation.split("->"):
        copies, mapped = [], 0
        for term, count in terms(side):
            name, _, drawn_as = term.partition("=")
            drawn = molecule(compound(drawn_as or name)[3])
            for _ in range(int(count)):
                copies.append(Participant(name, drawn, np.arange(len(drawn.elements)) + mapped + 1))
                mapped += len(drawn.elements)
        sides.append(tuple(copies))
    variant_of = key.partition("#")[0] if "#" in key else ""
    return Reaction(key, *sides, source=f"{key}.rxn:1", variant_of=variant_of, **fields)


def selected(library, chosen_model, **options):
    reactions = [mapping(*entry) for entry in library.items()]
    return select(reactions, chosen_model, LoadOptions(**options))


def equations(selection):
    return {
        reaction.id: " -> ".join(
            " + ".join(copy.species for copy in side)
            for side in (reaction.substrates, reaction.products)
        )
        for reaction in selection.reactions
    }
