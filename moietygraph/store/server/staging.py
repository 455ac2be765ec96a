"""Write a network's own nodes and relationships in batches, where no query sees them."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from neo4j import ManagedTransaction

from moietygraph.errors import DatabaseError
from moietygraph.progress import stage
from moietygraph.store.base import Slots, Tables
from moietygraph.store.pull import stored_schema, with_keys
from moietygraph.store.schema import NODES, RELATIONSHIPS
from moietygraph.store.server.connection import Connection
from moietygraph.store.server.jobs import lock_job, update_job
from moietygraph.store.server.layout import ALWAYS_LABELLED, OURS, PLAN_ONCE, shared_label

ROWS_PER_BATCH = 25_000

Columns = dict[str, list[Any]]
Group = list[tuple[str, Columns]]
"""The batches of one transaction, each with the name of its table."""


def is_shared(table: str) -> bool:
    """Tell whether a table holds shared nodes, or the relationships that lead to them."""
    label = table if table in NODES else RELATIONSHIPS[table].target
    return NODES[label].part == "shared"


def filled(tables: Tables) -> list[str]:
    """Name the tables that have rows, nodes before relationships."""
    return [table for table in (*NODES, *RELATIONSHIPS) if len(tables.get(table, ()))]


def stage_tables(
    connection: Connection, job_id: str, name: str, slots: Slots, tables: Tables
) -> None:
    """Write all but the shared tables, which are left to the publication."""
    owned = [table for table in filled(tables) if not is_shared(table)]
    work = ((table, batch) for table in owned for batch in batches(table, tables, name, slots))
    with stage("Writing to Neo4j", sum(len(tables[table]) for table in owned)) as advance:
        for number, group in enumerate(_grouped(work)):
            connection.transact(partial(_write_once, job_id, name, number, group))
            advance(sum(_size(batch) for _, batch in group))


def batches(table: str, tables: Tables, name: str, slots: Slots) -> Iterator[Columns]:
    """Cut a table into lists by column, which travel much faster than a map for each row."""
    rows = with_keys(table, tables, name, slots)
    for start in range(0, len(rows), ROWS_PER_BATCH):
        yield rows.slice(start, ROWS_PER_BATCH).to_pydict()


def insert(transaction: ManagedTransaction, table: str, batch: Columns) -> None:
    """Create a batch of nodes or relationships. Shared nodes that exist are left as they are."""
    creation = _node_creation(table) if table in NODES else _relationship_creation(table)
    # The columns go in one map, as Neo4j would plan anew for each size of a list parameter.
    statement = f"{PLAN_ONCE} UNWIND range(0, $rows - 1) AS i {creation} RETURN count(*)"
    (written,) = transaction.run(statement, batch=batch, rows=_size(batch)).value()
    if written != _size(batch):
        raise DatabaseError(
            f"Nodes that {table} should join have been deleted or copied. Load the network again."
        )


def cancelled(name: str) -> DatabaseError:
    """Build the error of a writer whose job another process has cancelled."""
    return DatabaseError(
        f"Nothing was saved for {name!r}: another process replaced or removed it meanwhile, or "
        "cleared this write away after its connection was lost. Run the command again."
    )


def _grouped(work: Iterable[tuple[str, Columns]]) -> Iterator[Group]:
    """Let small batches share a transaction, so that a small network takes only one."""
    group: Group = []
    for table, batch in work:
        if group and _size(batch) + sum(_size(each) for _, each in group) > ROWS_PER_BATCH:
            yield group
            group = []
        group.append((table, batch))
    if group:
        yield group


def _write_once(
    job_id: str, name: str, number: int, group: Group, transaction: ManagedTransaction
) -> None:
    job = lock_job(transaction, job_id)
    if not job or job.state != "staging" or job.batches < number:
        raise cancelled(name)
    if job.batches == number:
        for table, batch in group:
            insert(transaction, table, batch)
        update_job(transaction, job_id, batches=number + 1)


def _node_creation(label: str) -> str:
    properties = _properties(stored_schema(label).names)
    if is_shared(label):
        return (
            f"MERGE (n:{shared_label(label)} {{key: $batch.key[i]}}) "
            f"ON CREATE SET n:{label}:{OURS}, n += {properties}"
        )
    labels = f"{label}:{OURS}" if label == ALWAYS_LABELLED else OURS
    return f"CREATE (:{labels} {properties})"


def _relationship_creation(table: str) -> str:
    link = RELATIONSHIPS[table]
    target = shared_label(link.target) if is_shared(table) else OURS
    return (
        f"MATCH (a:{OURS} {{key: $batch.source[i]}}) USING INDEX SEEK a:{OURS}(key) "
        f"MATCH (b:{target} {{key: $batch.target[i]}}) USING INDEX SEEK b:{target}(key) "
        f"CREATE (a)-[:{table} {_properties([each.name for each in link.properties])}]->(b)"
    )


def _properties(names: list[str]) -> str:
    return "{" + ", ".join(f"`{name}`: $batch.`{name}`[i]" for name in names) + "}"


def _size(batch: Columns) -> int:
    return len(next(iter(batch.values())))
