"""Acting in the middle of a write, and a look at everything that a server holds."""

from contextlib import contextmanager

from moietygraph.progress import listening
from moietygraph.store.schema import NODES

STAGING, COMMITTING, DELETING = "Writing to Neo4j", "Committing", "Deleting old nodes"
SMALL_BATCH = 60
"""Rows a transaction, such that `graph` is staged in six."""


@contextmanager
def meanwhile(moment, action, steps=0):
    """Run `action` once, when the stage `moment` has taken so many steps."""
    pending = [action]

    @contextmanager
    def listener(description, total):
        taken = -1

        def advance(_):
            nonlocal taken
            taken += 1
            if description == moment and taken == steps and pending:
                pending.pop()()

        advance(0)
        yield advance

    with listening(listener):
        yield
    assert not pending, f"{moment} did not take {steps} steps"


def assert_holds_only(server, *networks):
    """Check that the whole database is these networks' tables and our bookkeeping."""
    nodes = {(label, key) for tables in networks for label, key in _shared_nodes(tables)}
    owned = [label for label, node in NODES.items() if node.part != "shared"]
    expected = {
        "nodes": len(nodes) + sum(len(t.get(label, ())) for t in networks for label in owned),
        "links": sum(len(rows) for t in networks for kind, rows in t.items() if kind not in NODES),
        "bookkeeping": 2 + len(networks),
    }
    assert server.run(
        "RETURN COUNT { (n) WHERE n.key IS NOT NULL } AS nodes, COUNT { ()-->() } AS links, "
        "COUNT { (n) WHERE n.key IS NULL } AS bookkeeping"
    ) == [expected]


def _shared_nodes(tables):
    for label, node in NODES.items():
        if node.part == "shared" and label in tables:
            yield from ((label, key) for key in tables[label]["key"].to_pylist())
