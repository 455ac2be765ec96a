"""Write shared nodes for people. No key depends on this text."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from rdkit import Chem

from moietygraph.records.elements import CARBON, SYMBOLS

KEPT, BROKEN, FORMED = 0, 1, 2

Rows = Sequence[Sequence[int]]


def skeleton_smiles(elements: Sequence[int], edges: Rows) -> str:
    """Write atoms joined by single bonds, whatever their valences.

    Examples
    --------
    >>> skeleton_smiles([8, 6, 6, 0], [(0, 1, 0), (1, 2, 0)])
    '*.CCO'
    """
    molecule = Chem.RWMol()
    for element in elements:
        molecule.AddAtom(Chem.Atom(element))
    for first, second, _ in edges:
        molecule.AddBond(first, second, Chem.BondType.SINGLE)
    molecule.UpdatePropertyCache(strict=False)
    # RDKit spells out the hydrogens that it supposes on metals, and on phosphates of single bonds.
    smiles = re.sub(r"H\d?\]", "]", Chem.MolToSmiles(molecule))
    return re.sub(r"\[([CNOPS])\]", r"\1", smiles)


def centre_smarts(atoms: Rows, edges: Rows) -> str:
    """Write a centre, given as elements with the hydrogens they gain, as reaction SMARTS.

    Examples
    --------
    >>> centre_smarts([(6, -1), (8, 0)], [(0, 1, KEPT)])
    '[#6:1](-[#1])~[#8:2]>>[#6:1]~[#8:2]'
    """
    sides = []
    for sign, absent in ((-1, FORMED), (1, BROKEN)):
        texts = [
            f"[{f'#{element}' if element else '*'}:{number}]"
            for number, (element, _) in enumerate(atoms, 1)
        ]
        hydrogens = ["(-[#1])" * (sign * gain) for _, gain in atoms]
        sides.append(_written(texts, hydrogens, [edge for edge in edges if edge[2] != absent]))
    return ">>".join(sides)


def _written(atoms: list[str], hydrogens: list[str], edges: Rows) -> str:
    """Write a spanning forest, and the other edges as ring closures."""
    neighbours: list[list[int]] = [[] for _ in atoms]
    for first, second, _ in edges:
        neighbours[first].append(second)
        neighbours[second].append(first)
    parent: dict[int, int | None] = {}
    for root in range(len(atoms)):
        reached = [] if root in parent else [root]
        parent.setdefault(root, None)
        for atom in reached:
            new = [each for each in neighbours[atom] if each not in parent]
            parent |= dict.fromkeys(new, atom)
            reached += new
    closures = [(a, b) for a, b, _ in edges if parent[a] != b and parent[b] != a]
    for number, ends in enumerate(closures, 1):
        for atom in ends:
            atoms[atom] += f"~{number}" if number < 10 else f"~%({number})"
    for atom in reversed(parent):
        below = [f"~{atoms[each]}" for each in neighbours[atom] if parent[each] == atom]
        atoms[atom] += hydrogens[atom] + "".join([*(f"({b})" for b in below[:-1]), *below[-1:]])
    return ".".join(atoms[atom] for atom, above in parent.items() if above is None)


def centre_words(atoms: Rows, edges: Rows) -> str:
    """Say which bonds break and form. A carbon's lasting heteroatoms follow it in brackets.

    Examples
    --------
    >>> centre_words([(6, -1), (8, 0), (6, 1)], [(0, 1, KEPT)])
    'breaks H-C(O); forms H-C'
    """
    bonds: dict[int, list[str]] = {BROKEN: [], FORMED: []}
    held: list[list[str]] = [[] for _ in atoms]
    for first, second, fate in edges:
        if fate != KEPT:
            symbols = (SYMBOLS[atoms[end][0]] for end in (first, second))
            bonds[fate].append("-".join(sorted(symbols, key=lambda s: (s != "C", s))))
            continue
        for atom, other in ((first, second), (second, first)):
            if atoms[other][0] != CARBON:
                held[atom].append(f"({SYMBOLS[atoms[other][0]]})")
    for (_, gain), heteroatoms in zip(atoms, held, strict=True):
        bonds[FORMED if gain > 0 else BROKEN] += ["H-C" + "".join(sorted(heteroatoms))] * abs(gain)
    verbs = {BROKEN: "breaks", FORMED: "forms"}
    return "; ".join(f"{verbs[fate]} {_tally(names)}" for fate, names in bonds.items() if names)


def _tally(names: Iterable[str]) -> str:
    counts = sorted(Counter(names).items())
    return ", ".join(name if count == 1 else f"{count} {name}" for name, count in counts)
