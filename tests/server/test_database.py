"""Living in a database beside other data, and what is particular to Neo4j's Cypher."""

import json

import pytest

from moietygraph.errors import DatabaseError
from moietygraph.store.schema import FORMAT_VERSION, first_key
from tests.store.graphs import contents, graph, names, opened, part, stored

EVERYTHING = (
    "MATCH (n) OPTIONAL MATCH (n)-[r]->(m) "
    "RETURN elementId(n) AS id, labels(n), properties(n), properties(r), elementId(m) ORDER BY id"
)


def test_other_data_with_our_labels_and_keys_is_left_alone(store, neo4j_server):
    neo4j_server.run(
        "UNWIND range(1, 6) AS slot "
        "CREATE (:Reaction {id: 'Reaction0'})-[:CONSUMES {coefficient: 9.0}]->"
        "(:Species {id: 'Species0', network: 'core', key: $species + slot * $step}), "
        "(:Atom {key: $atom + slot * $step}), (:Compound {key: 'a'}), (:Network {name: 'core'})",
        species=first_key(0, "Species"),
        atom=first_key(0, "Atom"),
        step=first_key(1, "Network"),
    )
    before = neo4j_server.run(EVERYTHING)
    assert names(store) == []
    store.write_network("core", graph("core"), replace=False)
    store.write_network("core", graph("core", 1), replace=True)
    assert stored(store, "core") == contents(graph("core", 1))
    store.remove("core")
    after = neo4j_server.run(EVERYTHING)
    assert [row for row in after if "MoietyGraph" not in row["labels(n)"]] == before
    assert len(after) == len(before) + 2
    constrained = neo4j_server.run("SHOW CONSTRAINTS YIELD labelsOrTypes AS labels")
    assert {row["labels"][0][:11] for row in constrained} == {"MoietyGraph"}


def test_a_shared_node_that_other_data_points_to_stays(store, neo4j_server):
    store.write_network("core", graph("core"), replace=False)
    neo4j_server.run("MATCH (c:Compound {key: 'b'}) CREATE (:Note)-[:ABOUT]->(c)")
    store.remove("core")
    assert store.rows("MATCH (c:Compound) RETURN c.key AS key") == [{"key": "b"}]


def test_a_newer_format_is_refused_untouched(store, neo4j_server):
    loaded = part(graph("core"), "network")
    store.write_network("core", loaded, replace=False)
    slots = store.slots("core")
    raising = "MATCH (d:MoietyGraphDatabase) SET d.format = d.format + 1 RETURN d.format AS format"
    assert neo4j_server.run(raising) == [{"format": FORMAT_VERSION + 1}]
    neo4j_server.run("DROP INDEX moietygraph_network_name")
    before = neo4j_server.run(EVERYTHING), neo4j_server.run("SHOW INDEXES YIELD name")
    with opened(store.address) as fresh:
        for attempt in (
            lambda: names(store),
            lambda: stored(fresh, "core"),
            lambda: fresh.write_network("core", loaded, replace=True),
            lambda: fresh.write_results("core", slots, {}),
            lambda: store.remove("core"),
        ):
            with pytest.raises(DatabaseError, match="Upgrade moietygraph"):
                attempt()
    assert (neo4j_server.run(EVERYTHING), neo4j_server.run("SHOW INDEXES YIELD name")) == before


def test_nodes_deleted_by_hand_are_reported(store, neo4j_server):
    tables = graph("core")
    store.write_network("core", tables, replace=False)
    neo4j_server.run("MATCH (a:Atom) WHERE a.key % 2 = 0 DETACH DELETE a")
    with pytest.raises(DatabaseError, match="deleted"):
        stored(store, "core")
    with pytest.raises(DatabaseError, match="deleted"):
        store.write_results("core", store.slots("core"), part(tables, "results"))


@pytest.mark.parametrize(
    "pattern",
    [
        "(n:Network {name: 'core'})",
        "(n:Species {network: 'core', id: 'Species1'})-[:HAS_ATOM]->(a:Atom)",
        "(n:Species {network: 'core'})",
        "(n:Reaction {network: 'core', id: 'Reaction1'})",
        "(n:Moiety {network: 'core', id: 'Moiety1'})",
        "(n:Component {network: 'core', number: 1})",
        "(n:Compound {key: 'a'})",
        "(n:Substructure {key: 'a'})",
    ],
)
def test_an_index_serves(store, neo4j_server, pattern):
    from neo4j import READ_ACCESS

    store.write_network("core", {"Network": graph("core")["Network"]}, replace=False)
    neo4j_server.run("CALL db.awaitIndexes()")
    with store._connection.session(READ_ACCESS) as session:
        plan = str(session.run(f"EXPLAIN MATCH {pattern} RETURN n").consume().plan)
    assert "IndexSeek" in plan
    assert "Scan" not in plan


@pytest.mark.parametrize(
    "cypher",
    [
        "CREATE INDEX mine FOR (n:Mine) ON (n.x)",
        "CALL db.createLabel('Mine')",
        "CALL { CREATE (:Mine) } IN TRANSACTIONS",
        "CREATE USER mine SET PASSWORD 'long enough'",
    ],
)
def test_queries_cannot_change_the_schema_or_users(store, neo4j_server, cypher):
    with pytest.raises(DatabaseError):
        store.rows(cypher)
    assert neo4j_server.run("MATCH (n) RETURN n") == []
    assert neo4j_server.run("SHOW INDEXES YIELD name WHERE name = 'mine'") == []
    assert neo4j_server.run("SHOW USERS YIELD user") == [{"user": "neo4j"}]


def test_neo4js_own_types_become_json(store):
    (row,) = store.rows(
        "RETURN date('2024-02-29') AS day, {wait: [duration({hours: 2})]} AS nested, "
        "point({x: 1, y: 2}) AS place"
    )
    expected = {"day": "2024-02-29", "nested": {"wait": ["PT2H"]}, "place": [1.0, 2.0]}
    assert json.loads(json.dumps(row)) == expected


@pytest.mark.parametrize("parameters", [{}, {"x": object()}, {"x": 2**70}, {"x": "\udcff"}])
def test_a_missing_or_unsendable_parameter_is_an_error(store, parameters):
    with pytest.raises(DatabaseError, match="parameter"):
        store.rows("RETURN $x AS x", parameters)
    assert store.rows("RETURN $x AS x", {"x": 1}) == [{"x": 1}]


def test_notifications_are_not_logged(store, caplog):
    assert store.rows("MATCH (a:Unheard), (b:Of) RETURN id(a), b.never") == []
    assert caplog.records == []
