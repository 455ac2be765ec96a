"""Published input, from files to results."""

import json
from collections import Counter
from importlib.resources import files

import pytest
from rdkit import Chem

import moietygraph
from moietygraph import Database
from tests.loader.inputs import load, rdfile_text, structures, table_text, v3000_text, write
from tests.support import command_line


def smiles_row(id, text):
    """Have RDKit write a reaction as a row, its molecules in the opposite order."""
    header, *blocks = text.split("$MOL\n")
    _, _, _, equation, counts, *_ = header.split("\n")
    molecules = [Chem.MolFromMolBlock(block, removeHs=False) for block in blocks]
    sides = molecules[: int(counts[:3])], molecules[int(counts[:3]) :]
    return id, equation, ">>".join(".".join(map(Chem.MolToSmiles, side[::-1])) for side in sides)


def test_ecoli_core_gives_one_result_in_every_format(data, tmp_path):
    texts = {path.stem: path.read_text() for path in sorted((data / "ecoli-core").glob("*.rxn"))}
    for id, text in texts.items():
        write(tmp_path, f"v3000/{id}.rxn", v3000_text(text))
    rdfile = write(tmp_path, "core.rdf", rdfile_text(texts.values()))
    table = write(tmp_path, "core.tsv", table_text(smiles_row(*each) for each in texts.items()))
    database = Database(tmp_path / "db")

    def result(source):
        summary = database.run(source, "core", replace=True)
        totals = ("reactions", "species", "atoms", "hydrogens", "reacting_bonds", "cover")
        return [summary[key] for key in totals], summary["moieties"]

    expected = result(data / "ecoli-core")
    assert expected[0][:4] == [68, 69, 1426, "kept"]
    for source in (tmp_path / "v3000", rdfile, table):
        assert result(source) == expected, source.name


def test_a_bacterium_loads_under_its_own_names(data):
    network = load(data / "bacteria" / "ecoli.tsv")
    assert (len(network.reactions.id), len(network.provenance.skipped)) == (1352, 24)
    formulae = dict(zip(network.species.id, network.species.formula, strict=True))
    assert formulae["pyruvate"] == "C3H3O3"
    assert formulae["ATP"].startswith("C10H") and formulae["ATP"].endswith("N5O13P3")
    assert structures(network)["H2O"] == "O"


def test_an_rdfile_of_organic_reactions_is_read_whole(data):
    report = moietygraph.check(data / "organic.rdf")
    causes = Counter(problem["cause"] for problem in report["problems"])
    assert report["reactions"] == 104
    assert "unreadable" not in causes and "truncated" not in causes
    assert causes["unmapped"] + causes["unbalanced"] > 52


@pytest.mark.parametrize(
    ("model", "mapped"),
    [("ecoli_core_model.mat", 68), ("ecoli_core_model.xml", 68), ("textbook.xml.gz", 67)],
)
def test_ecoli_core_runs_with_a_model(model, mapped, data, tmp_path):
    folder = files("cobra") / "data" if model.startswith("textbook") else data / "models"
    words = "run", data / "ecoli-core", "--model", folder / model, "--format", "json"
    summary = json.loads(command_line(tmp_path / "db")(*words).stdout)
    assert summary["coverage"]["mapped"] == mapped
    kinds = {moiety["formula"]: moiety["kind"] for moiety in summary["moieties"]}
    assert kinds["C21H31N7O16P3S"] == kinds["C21H25N7O14P2"] == "internal"


def test_one_misfit_among_models_does_not_stop_the_others(data, tmp_path):
    names = ["Abiotrophia_defectiva_ATCC_49176", "DAS", "Acidaminococcus_sp_D21"]
    models = [word for name in names for word in ("--model", data / "models" / f"{name}.mat")]
    error = command_line(tmp_path / "db")("run", data / "ecoli-core", *models, status=1).stderr
    assert "1 model gave no network" in error and "\nDAS: No reaction" in error
    networks = Database(tmp_path / "db").networks()
    assert {n["name"]: n["reactions"] for n in networks if n["conserved_moieties"]} == {
        names[0]: 34,
        names[2]: 37,
    }
