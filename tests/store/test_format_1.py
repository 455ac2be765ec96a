"""A database as the first release wrote it: the three examples, and aconitase again unanalysed."""

import lzma
from pathlib import Path

import pytest

from moietygraph import EXAMPLES, Database


@pytest.fixture
def old(tmp_path):
    packed = Path(__file__).with_name("format-1.db.xz").read_bytes()
    (tmp_path / "old.db").write_bytes(lzma.decompress(packed))
    return Database(tmp_path / "old.db")


def formulae(summary):
    return [moiety["formula"] for moiety in summary["moieties"]]


def test_it_opens_whole(old):
    assert {n["name"]: (n["atoms"], n["conserved_moieties"]) for n in old.networks()} == {
        "aconitase": (54, 2),
        "entner-doudoroff": (301, 6),
        "glycolysis": (295, 5),
        "unanalysed": (54, None),
    }
    assert formulae(old.show("glycolysis")) == ["C21N7O14P2", "C10N5O10P2", "C3O2", "O3P", "O"]
    assert old.matrices("aconitase").L.matrix.toarray().tolist() == [[1, 1, 0, 1], [0, 1, 1, 1]]
    assert old.compare(["glycolysis", "entner-doudoroff"])["splits"][0]["reactions"] == ["PDC"]


def test_it_can_be_analysed_and_changed(old):
    assert formulae(old.analyse("unanalysed")) == ["C6H3O6", "H2O"]
    before = old.show("glycolysis")
    old.remove("entner-doudoroff")
    assert old.show("glycolysis") == before


@pytest.mark.parametrize("label", ["Compound", "Substructure", "ReactionCentre"])
def test_new_networks_meet_the_old_at_its_shared_nodes(old, label):
    keys = f"MATCH (n:{label}) RETURN n.key AS key ORDER BY key"
    before = old.cypher(keys)
    for name, source in EXAMPLES.items():
        old.run(source, f"new-{name}")
    assert before and old.cypher(keys) == before
