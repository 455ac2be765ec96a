"""Writers that stop at a chosen moment, and a look at everything that a server holds."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from moietygraph.progress import listening
from moietygraph.store.schema import NODES

STAGING, COMMITTING, DELETING = "Writing to Neo4j", "Committing", "Deleting old nodes"
ANNOUNCED = "announced"
"""Inside the publishing transaction, with nothing left to do but commit."""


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

    return listening(listener)


@contextmanager
def writer(address, action, name, seed=0, moment=STAGING, steps=0):
    """Start a process that writes `graph(name, seed)` and waits at `moment` for `resume`."""
    arguments = map(str, (address, action, name, seed, moment, steps))
    with subprocess.Popen(
        [sys.executable, "-m", "tests.server.writer", *arguments],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def await_pause(process):
    line = process.stdout.readline()
    assert line == "paused\n", line + process.stdout.read()


def resume(process):
    process.stdin.write("\n")
    process.stdin.flush()


def outcome(process):
    return process.communicate(timeout=180)[0].strip()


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
