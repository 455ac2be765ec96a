"""Published networks, paired as mapped, against the results of an independent script."""

import json

import pytest

from moietygraph import Database

TOTALS = (
    *("reactions", "species", "atoms", "bonds", "atom_transitions", "components"),
    *("conserved_moieties", "reacting_bonds", "reacting_moieties", "skipped"),
)
RANKS = {
    "aconitase": (2, 2),
    "dopamine": (6, 7),
    "ecoli-core": (11, 12),
    "ecoli-genome": (52, 56),
}


def moieties(summary):
    return sorted((m["formula"], sorted(m["vector"].items())) for m in summary["moieties"])


@pytest.mark.parametrize("name", [*RANKS, "rhea"])
def test_every_count_formula_and_vector(name, data, tmp_path):
    source = data / name if (data / name).is_dir() else data / f"{name}.tar.xz"
    expected = json.loads((data / "expected" / f"{name}.json").read_text())
    with Database(tmp_path / "moiety.db") as database:
        summary = database.run(source, pairing="as-mapped")

    assert {key: summary[key] for key in TOTALS} == {key: expected[key] for key in TOTALS}
    assert moieties(summary) == moieties(expected)
    assert summary["cover_minimal"]
    if name in RANKS:
        assert (summary["rank"], summary["left_nullity"]) == RANKS[name]
