"""The one transaction in which a network goes from one state to the next.

Shared nodes are made, linked and collected only here, under the ledger's lock. So none is ever
duplicated, left as debris, or deleted while another loader counts on it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from neo4j import ManagedTransaction

from moietygraph.store.base import Slots, Tables
from moietygraph.store.schema import NODES, RELATIONSHIPS, ROWS_PER_LABEL, first_key
from moietygraph.store.server.jobs import cancel_analyses, lock_job, update_job
from moietygraph.store.server.layout import ALWAYS_LABELLED, key_range, shared_label
from moietygraph.store.server.ledger import find_slots, record_slots
from moietygraph.store.server.staging import batches, cancelled, filled, insert, is_shared

Check = Callable[[ManagedTransaction], object]
"""Raise if the write is not allowed in the database's present state."""


@dataclass(frozen=True)
class Publication:
    """Make the staged `slots` the visible state of a network; None removes it."""

    job_id: str
    name: str
    slots: Slots | None
    tables: Tables
    check: Check

    def __call__(self, transaction: ManagedTransaction) -> None:
        job = lock_job(transaction, self.job_id)
        old = find_slots(transaction, self.name)
        if (job.state == "published") if job else (old == self.slots):
            return  # An earlier attempt did commit, though its answer was lost.
        self.check(transaction)
        if not job or job.state != "staging":
            raise cancelled(self.name)
        retired = _parts(old).items() - _parts(self.slots).items()
        for part, slot in sorted(retired):
            _retire(transaction, part, slot)
        for part, slot in _parts(self.slots).items() - _parts(old).items():
            for label, keys in _switched_labels(part, slot):
                transaction.run(f"{key_range('n')} SET n:{label}", keys).consume()
        self._link_shared_nodes(transaction)
        record_slots(transaction, self.name, self.slots)
        update_job(transaction, self.job_id, state="published", slots=[s for _, s in retired])

    def _link_shared_nodes(self, transaction: ManagedTransaction) -> None:
        if self.slots:
            for table in filter(is_shared, filled(self.tables)):
                for batch in batches(table, self.tables, self.name, self.slots):
                    insert(transaction, table, batch)


def _retire(transaction: ManagedTransaction, part: str, slot: int) -> None:
    if part == "network":
        cancel_analyses(transaction, slot)
    for label, keys in _switched_labels(part, slot):
        transaction.run(f"{key_range('n')} REMOVE n:{label}", keys).consume()
    for link in RELATIONSHIPS.values():
        if link.part == part and is_shared(link.type):
            transaction.run(
                f"{key_range('n')} MATCH (n)-[r:{link.type}]->(s:{shared_label(link.target)}) "
                "DELETE r WITH DISTINCT s WHERE NOT EXISTS { (s)--() } DELETE s",
                _keys(slot, link.source),
            ).consume()


def _parts(slots: Slots | None) -> dict[str, int]:
    if slots is None:
        return {}
    results = {} if slots.results is None else {"results": slots.results}
    return {"network": slots.network, **results}


def _switched_labels(part: str, slot: int) -> Iterator[tuple[str, dict[str, int]]]:
    for label, node in NODES.items():
        if node.part == part and label != ALWAYS_LABELLED:
            yield label, _keys(slot, label)


def _keys(slot: int, label: str) -> dict[str, int]:
    first = first_key(slot, label)
    return {"first": first, "end": first + ROWS_PER_LABEL}
