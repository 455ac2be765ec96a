"""A drawing's canonical SMILES, which alone tells stereoisomers apart."""

from weakref import WeakKeyDictionary

from rdkit import Chem, rdBase

from moietygraph.records.reactions import Molecule

_LENIENT = Chem.SANITIZE_ALL ^ Chem.SANITIZE_PROPERTIES ^ Chem.SANITIZE_CLEANUP_ORGANOMETALLICS
_BOND_TYPES = {1: Chem.BondType.SINGLE, 2: Chem.BondType.DOUBLE, 3: Chem.BondType.TRIPLE}
_known: WeakKeyDictionary[Molecule, str] = WeakKeyDictionary()


def smiles_of(molecule: Molecule) -> str:
    """Give a molecule's canonical isomeric SMILES, without map numbers or hydrogen atoms."""
    if molecule not in _known:
        with rdBase.BlockLogs():
            text = molecule.notation
            if "\n" in text:
                mol = Chem.MolFromMolBlock(text, strictParsing=False)
            else:
                mol = Chem.MolFromSmiles(text)
            _known[molecule] = Chem.MolToSmiles(mol) if mol else ""
    return _known[molecule]
