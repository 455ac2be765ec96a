"""Write a synthetic metabolic network of any size as a table of mapped SMILES.

Short pathways oxidise, phosphorylate, transaminate and decarboxylate random polyols. They share
their cofactors, so atoms pool as in a real network.
"""

import argparse
import random
import re
from itertools import count, islice
from pathlib import Path

STEPS_PER_PATHWAY = 6


def numbered(template, start):
    """Give each bracketed atom a map number."""
    numbers = count(start)
    return re.sub(r"\]", lambda _: f":{next(numbers)}]", template)


ADP = numbered(
    "[NH2][c]1[n][cH][n][c]2[c]1[n][cH][n]2[CH]1[O][CH]([CH]([OH])[CH]1[OH])[CH2][O]"
    "[P](=[O])([O-])[O][P](=[O])([O-])",
    201,
)
NAD_STEM = ADP + numbered("[O][CH2][CH]1[O][CH]([CH]([OH])[CH]1[OH])", 231)
NAD = NAD_STEM + numbered("[n+]1[cH][cH][cH][c]([C]([NH2])=[O])[cH]1", 251)
NADH = NAD_STEM + numbered("[N]1[CH]=[CH][CH2][C]([C]([NH2])=[O])=[CH]1", 251)
GLUTARYL = numbered("[O-][C](=[O])[CH2][CH2]", 271), numbered("[C](=[O])[O-]", 281)
CARBOXYLATE = "[O-:191][C:192](=[O:193])"


def phosphoryl(start):
    return numbered("[P](=[O])([O-])[O-]", start)


def unit(group, place, atom=None):
    """Write the carbon at a place in a chain, whose substituent may have come from elsewhere."""
    carbon, atom = 6 * place + 1, atom or 6 * place + 2
    return {
        "H": f"[CH2:{carbon}]",
        "OH": f"[CH:{carbon}]([OH:{atom}])",
        "=O": f"[C:{carbon}](=[O:{atom}])",
        "NH2": f"[CH:{carbon}]([NH2:{atom}])",
        "OP": f"[CH:{carbon}]([O:{atom}]{phosphoryl(carbon + 2)})",
    }[group]


def step(chance, chain, place):
    """Give the group after a reaction at `place`, the atom that it gains, and the cofactors."""
    own, phosphate = 6 * place + 2, phosphoryl(6 * place + 3)
    if chain[place] == "OP":
        return "OH", None, ("h2o", "[OH2:290]"), ("pi", f"[OH:290]{phosphate}")
    if chain[place] == "=O":
        glutamate = "[CH:291]([NH2:290])".join(GLUTARYL)
        return "NH2", 290, ("glu", glutamate), ("akg", f"[C:291](=[O:{own}])".join(GLUTARYL))
    if chance.random() < 0.5:
        return "=O", None, ("nad", NAD), ("nadh", NADH)
    return "OP", None, ("atp", f"{ADP}[O:290]{phosphate}"), ("adp", f"{ADP}[O-:290]")


def reactions(chance):
    """Yield equations with their mapped SMILES, without end."""
    names = {}

    def species(chain, head=CARBOXYLATE, place=None, atom=None):
        units = (unit(g, p, atom if p == place else None) for p, g in enumerate(chain))
        name = names.setdefault((head, *chain), f"s{len(names) + 1}")
        return name, f"{head}{''.join(units)}[CH3:190]"

    def written(*sides):
        return tuple(
            arrow.join(plus.join(copy[part] for copy in side) for side in sides)
            for part, (arrow, plus) in enumerate([(" -> ", " + "), (">>", ".")])
        )

    while True:
        chain = ["H", "OH", *chance.choices(["H", "OH"], k=chance.randint(10, 26))]
        for _ in range(STEPS_PER_PATHWAY):
            places = [p for p, group in enumerate(chain) if group in ("OH", "=O", "OP")]
            if not places:
                break
            place, before = chance.choice(places), species(chain)
            chain[place], atom, consumed, produced = step(chance, chain, place)
            yield written([before, consumed], [species(chain, place=place, atom=atom), produced])
        name, rest = species(chain, head="")
        ending = (name, rest.replace("[CH2:1]", "[CH3:1]")), ("co2", "[O:191]=[C:192]=[O:193]")
        yield written([species(chain)], ending)


def write_network(path, size, seed=0):
    rows = enumerate(islice(reactions(random.Random(seed)), size), 1)
    lines = (f"R{number}\t{equation}\t{smiles}\n" for number, (equation, smiles) in rows)
    path.write_text("id\tequation\tmapped_smiles\n" + "".join(lines), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reactions", type=int)
    parser.add_argument("out", type=Path, help="a .tsv file")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    write_network(arguments.out, arguments.reactions, arguments.seed)
