"""Users' own Cypher."""

import json
import socket
from datetime import datetime

import numpy as np
import pytest

from moietygraph.errors import DatabaseError
from moietygraph.store.embedded import EmbeddedStore
from tests.embedded.graphs import differences, names

WRITES = [
    "COPY (MATCH (a:Atom) RETURN a.key) TO 'out.csv'",
    "COPY (RETURN 1) TO 'moiety.db'",
    "/* RETURN 1 */ copy (RETURN 1) TO 'out.csv' // RETURN 1",
    "PROFILE COPY (RETURN 1) TO 'out.csv'",
    "COPY Compound FROM 'rows.csv'",
    "LOAD FROM 'rows.csv' CREATE (:Compound {key: name})",
    "EXPORT DATABASE 'exported'",
    "IMPORT DATABASE '.'",
    "ATTACH 'other.db' AS other (dbtype lbug)",
    "LOAD EXTENSION 'rows.csv'",
    "CREATE GRAPH mine",
    "CREATE MACRO twice(x) AS 2 * x",
    "DROP TABLE BOND",
    "ALTER TABLE Atom DROP charge",
    "CALL threads = 1",
    "CALL project_graph('g', ['Atom'], ['BOND'])",
    "CHECKPOINT",
    "COMMIT",
    "RETURN 1; MATCH (a:Atom) DETACH DELETE a",
    "COMMIT; COPY (RETURN 1) TO 'out.csv'",
    "MATCH (a:Atom) SET a.charge = 9 RETURN a",
]


@pytest.fixture(scope="module")
def store(original):
    store = EmbeddedStore(original)
    with store.reading():
        yield store


@pytest.mark.parametrize("exists", [True, False])
def test_no_statement_changes_the_database_or_writes_a_file(path, core, monkeypatch, exists):
    monkeypatch.chdir(path.parent)
    path.with_name("rows.csv").write_text("name,number\nwater,1\n")
    if not exists:
        path.unlink()
    before = {each: each.read_bytes() for each in path.parent.iterdir()}
    store = EmbeddedStore(path)
    with store.reading():
        for cypher in WRITES:
            with pytest.raises(DatabaseError, match=r"(?i)read.only"):
                store.rows(cypher)
        assert not exists or differences(store, "core", core) == []
    assert {each: each.read_bytes() for each in path.parent.iterdir()} == before


def test_install_asks_no_host(store):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        ours.setblocking(False)
        with pytest.raises(DatabaseError, match="read-only"):
            store.rows(f"INSTALL nothing FROM 'http://127.0.0.1:{ours.getsockname()[1]}/'")
        with pytest.raises(BlockingIOError):
            ours.accept()


def test_files_and_the_catalogue_can_be_read(store, tmp_path):
    (rows := tmp_path / "rows.csv").write_text("name,number\nwater,1\n")
    loading = f"LOAD FROM '{rows.as_posix()}' (header = true) RETURN *;"
    assert store.rows(loading) == [{"name": "water", "number": 1}]
    assert {"name": "Atom"} in store.rows("CALL show_tables() RETURN name")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("CAST(1.5 AS DECIMAL(4, 2))", 1.5),
        ("{total: [CAST(2 AS INT128)]}", {"total": [2]}),
        ("map([1], ['a'])", {"1": "a"}),
        ("date('2020-01-02')", "2020-01-02"),
        ("timestamp('2020-01-02 03:04:05')", "2020-01-02T03:04:05"),
        ("interval('1 day 2 hours')", "P1DT2H"),
        ("encode('ab')", [97, 98]),
        ("{_ID: 1, _LABEL: [2]}", {"_ID": 1, "_LABEL": [2]}),
    ],
)
def test_values_are_plain(store, expression, expected):
    assert json.dumps(store.rows(f"RETURN {expression} AS x")) == json.dumps([{"x": expected}])


def test_a_node_is_the_same_with_or_without_its_label(store):
    for label in ("Network", "Reaction", "Atom", "Compound"):
        named = store.rows(f"MATCH (n:{label}) RETURN n ORDER BY offset(id(n)) LIMIT 3")
        mixed = f"MATCH (n) WHERE label(n) = '{label}' RETURN n ORDER BY offset(id(n)) LIMIT 3"
        assert json.dumps(store.rows(mixed), sort_keys=True) == json.dumps(named, sort_keys=True)


@pytest.mark.parametrize(
    "pattern", ["(a:Atom)-[r:BOND*2..2]->(b:Atom)", "(a:Atom)-[r:BOND*1..1]->(b:Atom)"]
)
def test_a_path_alternates_nodes_and_relationships(store, pattern):
    rows = store.rows(f"MATCH p = {pattern} RETURN a, r, b, p LIMIT 20")
    assert len(rows) == 20
    for row in rows:
        assert (row["p"][0], row["p"][1::2], row["p"][-1]) == (row["a"], row["r"], row["b"])
        assert row["r"][0].keys() == {"bond_order"}


def test_a_path_to_an_unlabelled_node_has_its_true_values(store):
    rows = store.rows("MATCH p = (:Species)-[:HAS_ATOM]->(b) RETURN b, p")
    assert len(rows) == 2_000
    assert [row["p"][-1] for row in rows] == [row["b"] for row in rows]


def test_a_path_that_is_not_found_is_null(store):
    optional = "MATCH (a:Atom) OPTIONAL MATCH p = (a)-[:BOND]->(:Atom {number: 999}) RETURN p"
    assert store.rows(f"{optional} LIMIT 1") == [{"p": None}]


@pytest.mark.parametrize("value", ["[1, 2]", '{"a": 1}', "it's $x", 2**62, [0.5], {"a": "b"}])
def test_a_parameter_comes_back_as_it_was(store, value):
    assert store.rows("RETURN $x AS x", {"x": value}) == [{"x": value}]


def test_maps_in_a_list_are_matched_by_key(store):
    maps = [{"a": 1, "b": 2}, {"b": 3, "a": 4}]
    assert store.rows("UNWIND $x AS r RETURN r.a AS a, r.b AS b", {"x": maps}) == maps


def test_a_time_keeps_its_instant(store):
    times = {"a": "2026-01-01T02:00+02:00", "b": "2026-01-01T00:00Z"}
    values = {name: datetime.fromisoformat(text) for name, text in times.items()}
    assert store.rows("RETURN $a = $b AS same", values) == [{"same": True}]


def test_numpy_parameters(store):
    assert store.rows("RETURN $x AS x", {"x": np.arange(2)}) == [{"x": [0, 1]}]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("cypher", "parameters", "message"),
    [
        (" ", {}, "empty"),
        ("RETURN 1 AS a, 2 AS a", {}, "same name"),
        ("RETURN 1 / 0", {}, "zero"),
        ("RETURN '\udc80'", {}, "not valid Unicode"),
        ("MATCH (s:Species {id: $x}) RETURN s", {}, "x not found"),
        ("RETURN $x", {"x": [{"a": 1}, {"b": 2}]}, "same keys"),
        ("RETURN $x", {"x": 2**70}, "64 bits"),
        ("RETURN $x", {"x": object()}, "parameter type"),
        ("RETURN $x", {"x": [1, "a"]}, "cannot be converted"),
    ],
)
def test_a_bad_query_is_explained_and_the_next_one_works(store, cypher, parameters, message):
    with pytest.raises(DatabaseError, match=message):
        store.rows(cypher, parameters)
    assert names(store) == ["core"]
