"""Networks small enough to answer every query by hand.

In `esters`, methyl acetate is imported and hydrolysed, and the methanol oxidised by a quinone that
stays inside. `cleaving` has other names, and cuts the ester at its other C-O bond. `watery` shares
only water with them.
"""

from tests.comparing.networks import write_table

ESTER = "[CH3:1][C:2](=[O:3])[O:4][CH3:5]"
QUINONE = "[O:11]=[CH:12][CH:13]=[O:14]"
QUINOL = "[OH:11][CH:12]=[CH:13][OH:14]"

ESTERS = {
    "T": ("ester[e] -> ester[c]", f"{ESTER}>>{ESTER}"),
    "HYD": (
        "ester[c] + h2o[c] -> acid[c] + meoh[c]",
        f"{ESTER}.[OH2:6]>>[CH3:1][C:2](=[O:3])[OH:6].[CH3:5][OH:4]",
    ),
    "OX": (
        "meoh[c] + q[c] -> fald[c] + qh2[c]",
        f"[CH3:1][OH:2].{QUINONE}>>[CH2:1]=[O:2].{QUINOL}",
    ),
}
CLEAVING = {
    "ALK": (
        "MeOAc + water -> AcOH + MeOH",
        f"{ESTER}.[OH2:6]>>[CH3:1][C:2](=[O:3])[OH:4].[CH3:5][OH:6]",
    ),
    "DH": ("MeOH + Q -> CH2O + QH2", ESTERS["OX"][1]),
}
WATERY = {
    "T": ("w[e] -> w[c]", "[OH2:1]>>[OH2:1]"),
    "DIMER": ("2 cl -> cl2", "[Cl-:1].[Cl-:2]>>[Cl:1][Cl:2]"),
}


def store(database, folder):
    for name, reactions in (("esters", ESTERS), ("cleaving", CLEAVING), ("watery", WATERY)):
        database.run(write_table(folder / f"{name}.tsv", reactions), pairing="as-mapped")
