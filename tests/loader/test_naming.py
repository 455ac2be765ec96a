"""Molecules get the right names, whatever their order."""

import re

import pytest

from moietygraph import InputError
from tests.loader.inputs import (
    ANHYDRASE,
    FUMARASE,
    equations,
    load,
    problems,
    rxn_texts,
    structures,
    table_text,
    write,
)

LACTATE = "[CH3:1][C@H:2]([OH:3])[C:4](=[O:5])[OH:6]"
RACEMASE = f"{LACTATE}>>{LACTATE.replace('@', '@@')}"


def test_names_follow_structures_across_rows_and_not_their_order(tmp_path):
    rows = [
        ("A", "x + y -> z", "[CH4:1].[OH2:2]>>[CH3:1][OH:2]"),
        ("B", "x + w -> v", "[NH3:3].[OH2:2]>>[NH2:3][OH:2]"),
    ]
    assert structures(load(write(tmp_path, "net.tsv", table_text(rows)))) == {
        "v": "NO",
        "w": "N",
        "x": "O",
        "y": "C",
        "z": "CO",
    }


def test_order_breaks_a_tie_aloud(tmp_path):
    network = load(write(tmp_path, "net.tsv", table_text([("CA", "x + y -> z", ANHYDRASE[2])])))
    assert (structures(network)["x"], structures(network)["y"]) == ("O=C=O", "O")
    assert any("Only their order" in notice for notice in network.provenance.notices)


def test_titles_outrank_the_equations_order(tmp_path):
    (text,) = rxn_texts([FUMARASE])
    path = write(tmp_path, "FUM.rxn", text.replace("fum + h2o ->", "h2o + fum ->"))
    assert structures(load(path))["h2o"] == "O"


def test_nameless_stereoisomers_stay_apart_under_stable_ids(tmp_path):
    alone = structures(load(write(tmp_path, "one.smi", RACEMASE)))
    assert [bool(re.fullmatch(r"C3H6O3-[0-9a-f]{8}", id)) for id in alone] == [True, True]
    among = structures(load(write(tmp_path, "two.smi", f"{ANHYDRASE[2]}\n{RACEMASE}")))
    assert among.items() >= (alone | {"H2O": "O", "CO2": "O=C=O"}).items()


def test_a_species_table_names_by_smiles_or_inchi_up_to_protons(tmp_path):
    table = "id,smiles,inchi\nwater,,InChI=1S/H2O/h1H2\ngas,O=C=O,\nbicarbonate,OC([O-])=O,\n"
    source = write(tmp_path, "net.smi", f"{ANHYDRASE[2]} CA")
    network = load(source, species=write(tmp_path, "species.csv", table))
    assert equations(network) == {"CA": "gas + water -> bicarbonate"}


def test_a_molecule_of_two_ids_is_ambiguous(tmp_path):
    table = write(tmp_path, "species.csv", "id,smiles\nwater,O\naqua,O\n")
    source = write(tmp_path, "net.smi", f"{ANHYDRASE[2]} CA")
    assert problems(source, species=table)["CA"][0] == "ambiguous"


def test_a_faulty_species_table_is_named_with_its_line(tmp_path):
    table = write(tmp_path, "species.csv", "id,smiles\nwater,O\nwater,N\n")
    with pytest.raises(InputError, match=r"species\.csv:3: 'water' has another structure"):
        load(write(tmp_path, "net.smi", ANHYDRASE[2]), species=table)
