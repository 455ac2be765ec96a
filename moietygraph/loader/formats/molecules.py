"""Take a drawing over from RDKit just as it is drawn, even with valences that RDKit rejects."""

import re
from itertools import combinations, islice
from typing import Any

import numpy as np
from rdkit import Chem

from moietygraph.loader import limits
from moietygraph.loader.faults import Fault
from moietygraph.phrases import quoted
from moietygraph.records.columns import Ints
from moietygraph.records.elements import ATOMIC_NUMBERS, R_GROUP
from moietygraph.records.reactions import Molecule

_NITROGEN = 7
_ORDERS = {
    Chem.BondType.SINGLE: 1,
    Chem.BondType.DOUBLE: 2,
    Chem.BondType.TRIPLE: 3,
    Chem.BondType.DATIVE: 1,
    Chem.BondType.ZERO: 1,
}
_OTHER_SYMBOLS = re.compile(r"R#|R\d+|\*|[AQX]H?|D|T|Pol|Mod")
_AROMATIC_BOND = Chem.MolFromSmarts("*:*")
_TAUTOMERS_TRIED = 200


def require_symbol(symbol: str, line: int) -> None:
    """Refuse a mol block's atom that is neither an element nor a usual name for an R group."""
    if symbol.capitalize() not in ATOMIC_NUMBERS and not _OTHER_SYMBOLS.fullmatch(symbol):
        raise Fault(f"{quoted(symbol)} is no element; write R or * for a residue", line=line)


def require_size(atoms: int) -> None:
    """Refuse a molecule past the limit, before time is spent on it."""
    if atoms > limits.ATOMS_PER_MOLECULE:
        raise Fault(
            f"a molecule has {atoms:,} atoms, past the limit of {limits.ATOMS_PER_MOLECULE:,}; "
            "write its unchanged part as an R group",
            "too-large",
        )


def from_rdkit(mol: Any, notation: str) -> tuple[Molecule, bool]:
    """Convert an unsanitised molecule, and tell whether a ring hydrogen had to be guessed."""
    try:
        aromatic = mol.GetSubstructMatches(_AROMATIC_BOND, uniquify=False, maxMatches=10**6)
        mol, guessed = kekulised(mol, {atom for atom, _ in aromatic})
        atoms = _atoms(mol)
    except (ValueError, RuntimeError) as error:
        raise Fault(f"RDKit cannot read a molecule: {str(error).splitlines()[0]}") from None
    bonds = _bonds(mol, set(aromatic))
    elements, charges, isotopes, hydrogens = atoms.T.copy()
    real = elements != R_GROUP  # RDKit keeps an R group's number as its isotope.
    molecule = Molecule(
        elements,
        charges,
        isotopes * real,
        hydrogens,
        bonds=bonds[:, :2].copy(),
        orders=bonds[:, 2].copy(),
        aromatic=bonds[:, 3].astype(bool),
        notation=notation,
    )
    return molecule, guessed


def kekulised(mol: Any, aromatic_atoms: set[int]) -> tuple[Any, bool]:
    """Give aromatic bonds one Kekulé form, and tell whether that took a guess.

    Aromatic bonds in a mol block cannot say which ring nitrogen holds an implicit hydrogen.
    """
    for index in aromatic_atoms:
        mol.GetAtomWithIdx(index).SetIsAromatic(True)
    mol.UpdatePropertyCache(strict=False)
    guessed = False
    while aromatic_atoms and (stuck := _kekulise_copy(mol))[1]:
        mol, guessed = _with_ring_hydrogens(mol, stuck[1]), True
    return (stuck[0] if aromatic_atoms else mol), guessed


def _kekulise_copy(mol: Any) -> tuple[Any, set[int]]:
    """Give the Kekulé form, or else the atoms of the first ring system that has none."""
    copy = Chem.Mol(mol)
    try:
        Chem.Kekulize(copy, clearAromaticFlags=True)
    except Chem.KekulizeException as error:
        return None, set(error.cause.GetAtomIndices())
    return copy, set()


def _with_ring_hydrogens(mol: Any, stuck: set[int]) -> Any:
    nitrogens = [
        atom.GetIdx()
        for atom in map(mol.GetAtomWithIdx, sorted(stuck))
        if atom.GetAtomicNum() == _NITROGEN
        and atom.GetTotalDegree() == 2
        and not (atom.GetFormalCharge() or atom.GetNoImplicit())
    ]
    choices = (choice for count in (1, 2) for choice in combinations(nitrogens, count))
    for choice in islice(choices, _TAUTOMERS_TRIED):
        trial = Chem.Mol(mol)
        for index in choice:
            trial.GetAtomWithIdx(index).SetNumExplicitHs(1)
        trial.UpdatePropertyCache(strict=False)
        if not _kekulise_copy(trial)[1] & stuck:
            return trial
    raise Fault("an aromatic ring has no Kekulé form; check its hydrogens and charges")


def _atoms(mol: Any) -> Ints:
    rows = [
        (atom.GetAtomicNum(), atom.GetFormalCharge(), atom.GetIsotope(), atom.GetTotalNumHs())
        for atom in map(mol.GetAtomWithIdx, range(mol.GetNumAtoms()))
    ]
    return np.array(rows, np.int64).reshape(-1, 4)


def _bonds(mol: Any, aromatic: set[tuple[int, int]]) -> Ints:
    rows = []
    for bond in map(mol.GetBondWithIdx, range(mol.GetNumBonds())):
        first, second = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        ends = (first, second) if first < second else (second, first)
        if order := _ORDERS.get(bond.GetBondType()):
            rows.append((*ends, order, ends in aromatic))
        elif bond.GetBondType() != Chem.BondType.HYDROGEN:
            raise Fault(
                f"the bond between atoms {ends[0] + 1} and {ends[1] + 1} has no definite order; "
                "draw it single, double, triple or, in a ring, aromatic"
            )
    return np.array(sorted(rows), np.int64).reshape(-1, 4)
