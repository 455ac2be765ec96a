"""The `moiety` command and the manual, on Neo4j."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from moietygraph import EXAMPLES, Database
from moietygraph.cli import app
from tests.engines import free_port
from tests.store.graphs import SHARED, census, opened, shared_keys, stored

SECRET = "hunter2-secret"
MANUAL = Path(__file__).parents[2] / "docs" / "neo4j.md"


def moiety(*arguments, status=0):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def start(*arguments):
    command = [sys.executable, "-m", "moietygraph", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_copies_go_both_ways_with_their_results(neo4j_address, tmp_path):
    first, back = tmp_path / "first.db", tmp_path / "back.db"
    moiety("run", EXAMPLES["glycolysis"], "--db", first)
    moiety("load", EXAMPLES["aconitase"], "--db", first)
    names = ("glycolysis", "aconitase")
    moiety("copy", *names, "--db", first, "--to", neo4j_address)
    refused = moiety("copy", "glycolysis", "--db", first, "--to", neo4j_address, status=1)
    assert "--replace" in refused.stderr
    moiety("copy", "glycolysis", "--db", first, "--to", neo4j_address, "--replace")
    moiety("copy", *names, "--db", neo4j_address, "--to", back)

    def state(address):
        shown = [moiety("show", n, "--db", address, "--format", "json").stdout for n in names]
        with opened(address) as store:
            return shown, [stored(store, name) for name in names], census(store)

    original = state(first)
    assert [bool(json.loads(shown)["moieties"]) for shown in original[0]] == [True, False]
    assert state(neo4j_address) == original
    assert state(back) == original


def test_four_commands_at_once_share_their_nodes(store, tmp_path):
    sources = EXAMPLES | {"again": EXAMPLES["glycolysis"]}
    processes = [
        start("run", source, "--name", name, "--db", store.address, "--format", "json")
        for name, source in sources.items()
    ]
    outputs = [process.communicate(timeout=300) for process in processes]
    assert [process.returncode for process in processes] == [0] * 4, outputs
    with Database(tmp_path / "moiety.db") as embedded:
        expected = [embedded.run(source, name) for name, source in sources.items()]
    assert [json.loads(stdout) for stdout, _ in outputs] == json.loads(json.dumps(expected))
    with opened(tmp_path / "moiety.db") as alone:
        assert census(store) == census(alone)
        for label in SHARED:
            assert shared_keys(store, label) == shared_keys(alone, label) != []


@pytest.mark.parametrize(
    ("address", "settings", "message"),
    [
        ("bolt://127.0.0.1:{closed}", {"NEO4J_PASSWORD": SECRET}, "Cannot reach Neo4j"),
        ("bolt://127.0.0.1:{port}", {"NEO4J_PASSWORD": SECRET}, "refused the user name"),
        ("neo4j://127.0.0.1:{port}", {"NEO4J_DATABASE": "absent"}, "has no database 'absent'"),
        (f"bolt://neo4j:{SECRET}@127.0.0.1:{{port}}", {}, "holds a user name or password"),
    ],
)
def test_a_failure_is_one_line_without_the_password(
    neo4j_server, store, monkeypatch, address, settings, message
):
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    address = address.format(closed=free_port(), port=neo4j_server.port)
    done = moiety("run", EXAMPLES["aconitase"], "--db", address, status=1)
    assert done.stdout == ""
    assert re.fullmatch(rf"Error: .*{message}.*\n", done.stderr)
    assert SECRET not in done.stderr
    assert neo4j_server.credentials["NEO4J_PASSWORD"] not in done.stderr
    # A good sign-in resets the count of failures that would lock the user out.
    assert store.rows("MATCH (n) RETURN n") == []


def test_the_driver_logs_nothing_beside_the_message():
    process = start("list", "--db", f"neo4j://127.0.0.1:{free_port()}")
    stdout, stderr = process.communicate(timeout=120)
    assert (process.returncode, stdout) == (1, "")
    assert re.fullmatch(r"Error: Cannot reach Neo4j .*\n", stderr)


def test_the_manuals_examples(neo4j_server, neo4j_address, monkeypatch):
    def blocks(language):
        return re.findall(rf"```{language}\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)

    monkeypatch.setenv("MOIETY_DB", neo4j_address)
    assert neo4j_server.credentials["NEO4J_PASSWORD"] not in moiety("demo").output
    with Database() as database:
        first = database.show("demo-glycolysis")["moieties"][0]
        bonds, steps = map(database.cypher, blocks("cypher"))
    from rdkit import Chem

    molecule = Chem.MolFromSmiles(first["smiles"], sanitize=False)
    atoms = {row["a"]["key"]: row["a"]["element"] for row in bonds}
    assert sorted(atoms.values()) == sorted(atom.GetSymbol() for atom in molecule.GetAtoms())
    assert sum(row["bond"] is not None for row in bonds) == molecule.GetNumBonds()
    assert {row["s"]["id"] for row in steps} == set(first["vector"])
    assert any(row["step"] for row in steps)

    (notebook,) = blocks("python")
    exec(notebook, variables := {})
    assert variables["elements"].count("P") == 3
