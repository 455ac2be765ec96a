"""`compare`, `search` and the shared nodes, on each engine."""

import csv
import io
import json

import pytest

from moietygraph import InputError, NotFoundError

NAMES = ["esters", "cleaving", "watery"]


def test_what_is_shared_and_how_alike_that_makes_networks(database):
    found = database.compare(NAMES)
    assert sorted((m["smiles"], m["shared"], list(m["networks"])) for m in found["moieties"]) == [
        ("C", "one", ["cleaving"]),
        ("CC(O)O", "one", ["cleaving"]),
        ("CCO", "one", ["esters"]),
        ("CO", "one", ["esters"]),
        ("Cl", "one", ["watery"]),
        ("O", "all", NAMES),
        ("OCCO", "some", ["esters", "cleaving"]),
    ]
    assert [(c["example"], c["shared"]) for c in found["centres"]] == [
        ("HYD", "some"),
        ("OX", "some"),
        ("DIMER", "one"),
    ]
    assert found["similarity"] == {
        "moieties": [[1, 0.3333, 0.2], [0.3333, 1, 0.2], [0.2, 0.2, 1]],
        "centres": [[1, 1, 0], [1, 1, 0], [0, 0, 1]],
    }


def test_moieties_that_differ_are_related_with_the_reactions_that_split_them(database, moiety):
    splits = database.compare(NAMES)["splits"]
    assert [
        (s["network"], s["formula"], s["other"], [p["formula"] for p in s["parts"]], s["reactions"])
        for s in splits
    ] == [
        ("esters", "CO", "cleaving", ["C", "O"], ["ALK"]),
        ("cleaving", "C2O2", "esters", ["C2O", "O"], ["HYD"]),
    ]
    printed = " ".join(moiety("compare", *NAMES).stdout.split())
    assert "CO (M3, in fald[c]) of esters is C (M3) + O (M4) in cleaving, split by ALK." in printed


def test_a_comparison_as_json_and_csv(database, moiety):
    as_json = moiety("compare", *NAMES, "--format", "json").stdout
    assert json.loads(as_json) == database.compare(NAMES)
    rows = csv.DictReader(io.StringIO(moiety("compare", *NAMES, "--format", "csv").stdout))
    assert [row["network"] for row in rows if row["structure"] == "O"] == NAMES


def test_a_comparison_needs_two_networks_that_exist(database):
    with pytest.raises(InputError, match="two or more"):
        database.compare(["esters", "esters"])
    with pytest.raises(NotFoundError, match="Did you mean 'watery'"):
        database.compare(["esters", "water"])


@pytest.mark.parametrize(
    ("smarts", "found"),
    [
        ("[Cl]", [("watery", "Cl")]),
        ("C(=O)[OH]", [("cleaving", "C2O2")]),
        ("[#8]~[#6]~[#6]~[#8]", [("cleaving", "C2O2"), ("esters", "C2O2")]),
        ("N", []),
    ],
)
def test_search(database, smarts, found):
    assert [(row["network"], row["formula"]) for row in database.search(smarts)] == found


def test_a_bad_pattern_is_explained(moiety):
    assert "is not a SMARTS pattern" in moiety("search", "C(=O", status=1).stderr


def shared_nodes(database):
    labels = ("Compound", "Substructure", "ReactionCentre")
    return [
        sorted(r["k"] for r in database.cypher(f"MATCH (n:{x}) RETURN n.key AS k")) for x in labels
    ]


def test_one_network_in_two_forms_meets_itself_and_leaves_nothing_behind(database, data):
    before = shared_nodes(database)
    database.run(data / "ecoli-core", "with")
    once = shared_nodes(database)
    database.run(data / "ecoli-core", "without", hydrogens="drop")
    assert shared_nodes(database) == once != before
    found = database.compare(["with", "without"])
    assert found["similarity"] == {"moieties": [[1, 1], [1, 1]], "centres": [[1, 1], [1, 1]]}
    assert found["splits"] == []
    database.remove("with")
    assert len(shared_nodes(database)[0]) == len(once[0]) - 1  # The proton.
    database.remove("without")
    assert shared_nodes(database) == before
