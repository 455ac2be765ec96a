"""Write a moiety's atoms and conserved bonds as SMILES."""

from collections import Counter
from collections.abc import Sequence

from rdkit import Chem, rdBase

from moietygraph.records.elements import HYDROGEN

Bond = tuple[int, int, int]

_BOND_TYPES = {
    1: Chem.BondType.SINGLE,
    2: Chem.BondType.DOUBLE,
    3: Chem.BondType.TRIPLE,
    4: Chem.BondType.QUADRUPLE,
}
# Charge is not conserved, so it is written only where these bonds could not exist without it.
_CHARGE_BY_VALENCE = {(5, 4): -1, (7, 4): 1, (8, 3): 1}


def fragment_smiles(elements: Sequence[int], bonds: Sequence[Bond]) -> str:
    """Write exactly these atoms: no hydrogen is implied where a bond was cut.

    Examples
    --------
    >>> fragment_smiles([8, 1, 1], [(0, 1, 1)])
    '[H].[OH]'
    """
    molecule = _molecule(elements, bonds)
    as_drawn = str(Chem.MolToSmiles(molecule))
    if not Chem.GetSSSR(molecule):
        return as_drawn
    with rdBase.BlockLogs():
        # Reading it back perceives aromaticity, which makes Kekulé forms of one ring equal.
        perceived = Chem.MolFromSmiles(as_drawn, _keep_hydrogens())
        aromatic = str(Chem.MolToSmiles(perceived)) if perceived else ""
        return aromatic if aromatic and Chem.MolFromSmiles(aromatic) else as_drawn


def _keep_hydrogens() -> Chem.SmilesParserParams:
    parameters = Chem.SmilesParserParams()
    parameters.removeHs = False
    return parameters


def _molecule(elements: Sequence[int], bonds: Sequence[Bond]) -> Chem.RWMol:
    valence = [0] * len(elements)
    for first, second, order in bonds:
        valence[first] += order
        valence[second] += order
    carrier_of = {
        atom: other
        for first, second, _ in bonds
        for atom, other in ((first, second), (second, first))
        if elements[atom] == HYDROGEN and valence[atom] == 1 and elements[other] > HYDROGEN
    }
    hydrogens = Counter(carrier_of.values())
    molecule = Chem.RWMol()
    index = {}
    for row, element in enumerate(elements):
        if row not in carrier_of:
            atom = Chem.Atom(element)
            atom.SetNoImplicit(True)
            atom.SetNumExplicitHs(hydrogens[row])
            atom.SetFormalCharge(_CHARGE_BY_VALENCE.get((element, valence[row]), 0))
            index[row] = molecule.AddAtom(atom)
    for first, second, order in bonds:
        if first in index and second in index:
            molecule.AddBond(index[first], index[second], _BOND_TYPES[order])
    molecule.UpdatePropertyCache(strict=False)
    # Only an atom with radical electrons is written in brackets, which deny it hydrogens.
    Chem.AssignRadicals(molecule)
    return molecule
