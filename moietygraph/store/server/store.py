"""A database on a Neo4j server, which many processes may read and write at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

from neo4j import spatial, time
from neo4j.exceptions import Neo4jError
from neo4j.graph import Entity, Path

from moietygraph.errors import DatabaseError, InputError
from moietygraph.progress import stage
from moietygraph.store.base import Answer, Slots, Store, Tables
from moietygraph.store.server.connection import AnyTransaction, Connection
from moietygraph.store.server.jobs import Job, running_job, sweep
from moietygraph.store.server.ledger import Ledger, find_slots, require_slots

if TYPE_CHECKING:
    from moietygraph.store.server.publishing import Check

_READ_ATTEMPTS = 4


class ServerStore(Store):
    """The database at a ``bolt://`` or ``neo4j://`` address.

    The credentials are ``NEO4J_USERNAME``, ``NEO4J_PASSWORD`` and ``NEO4J_DATABASE``, as the
    environment has them now. Nothing connects before the first operation.
    """

    def __init__(self, url: str) -> None:
        self._connection = Connection(url)
        self._ledger = Ledger(self._connection)

    @property
    def address(self) -> str:
        return self._connection.address

    def rows(self, cypher: str, parameters: Mapping[str, Any] | None = None) -> Answer:
        with self._connection.explaining():
            before = self._ledger.time()
            for _ in range(_READ_ATTEMPTS - 1):
                try:
                    answer = self._answer(cypher, parameters)
                except Neo4jError:
                    if before == (before := self._ledger.time()):
                        raise
                else:
                    if before == (before := self._ledger.time()):
                        return answer
            # A query slower than the gaps between publications would otherwise never answer.
            return self._answer(cypher, parameters)

    def reading(self) -> AbstractContextManager[None]:
        return nullcontext()

    def slots(self, name: str) -> Slots:
        with self._connection.explaining():
            while True:
                before = self._ledger.time()
                with self._connection.reading() as transaction:
                    slots = require_slots(transaction, name)
                if self._ledger.time() == before:
                    return slots

    def read_tables(self, name: str, tables: Iterable[str]) -> tuple[Slots, Tables]:
        wanted = list(tables)
        with self._connection.explaining():
            for _ in range(_READ_ATTEMPTS):
                slots = self.slots(name)
                # Slots are never reused, nor changed while visible: the same slots, the same state.
                try:
                    pulled = self._pull(slots, wanted)
                except (Neo4jError, DatabaseError):
                    if self.slots(name) == slots:
                        raise
                else:
                    if self.slots(name) == slots:
                        return slots, pulled
        raise DatabaseError(
            f"{name!r} kept changing while it was read. Try again when others have written it."
        )

    def write_network(self, name: str, tables: Tables, *, replace: bool) -> None:
        def check(transaction: AnyTransaction) -> None:
            if not replace and find_slots(transaction, name):
                raise InputError(
                    f"There is already a network {name!r} in {self.address}. "
                    "Give another name, or use --replace."
                )

        analysed = bool(len(tables.get("Analysis", ())))
        with self._job(check, slots=1 + analysed) as job:
            slots = Slots(job.slots[0], job.slots[1] if analysed else None)
            self._write(job, name, slots, tables, check)

    def write_results(self, name: str, analysed: Slots, tables: Tables) -> None:
        def check(transaction: AnyTransaction) -> None:
            if require_slots(transaction, name).network != analysed.network:
                raise DatabaseError(
                    f"{name!r} was replaced while it was analysed. Analyse it again."
                )

        with self._job(check, slots=1, basis=analysed.network) as job:
            self._write(job, name, Slots(analysed.network, job.slots[0]), tables, check)

    def remove(self, name: str) -> None:
        check = partial(require_slots, name=name)
        with self._job(check, slots=0) as job:
            self._write(job, name, None, {}, check)

    def close(self) -> None:
        self._connection.close()

    def _answer(self, cypher: str, parameters: Mapping[str, Any] | None) -> Answer:
        with self._connection.reading() as transaction:
            try:
                result = transaction.run(cypher, _sendable(parameters or {}))
            except (TypeError, ValueError, OverflowError) as error:
                raise DatabaseError(f"The query or a parameter cannot be sent: {error}") from error
            columns = result.keys()
            return Answer(
                columns, (dict(zip(columns, map(_plain, r), strict=True)) for r in result)
            )

    def _pull(self, slots: Slots, tables: list[str]) -> Tables:
        from moietygraph.store.pull import pull_tables
        from moietygraph.store.server.pulling import fetch

        with self._connection.reading() as transaction:
            return pull_tables(partial(fetch, transaction), slots, tables)

    @contextmanager
    def _job(self, check: Check, slots: int, basis: int | None = None) -> Iterator[Job]:
        with self._connection.explaining():
            self._ledger.prepare()
            sweep(self._connection)
            with running_job(self._connection, slots, basis) as job:
                # Early, to save work. From here on, a replacement cancels an analysis's job.
                self._connection.transact(check)
                yield job

    def _write(
        self, job: Job, name: str, slots: Slots | None, tables: Tables, check: Check
    ) -> None:
        from moietygraph.store.server.publishing import Publication
        from moietygraph.store.server.staging import stage_tables

        if slots:
            stage_tables(self._connection, job.id, name, slots, tables)
        with stage("Committing"):
            self._ledger.publish(Publication(job.id, name, slots, tables, check))
            self._ledger.settle()


def _sendable(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Take a set as a list, as the embedded engine does."""
    return {
        name: list(value) if isinstance(value, set | frozenset) else value
        for name, value in parameters.items()
    }


def _plain(value: Any) -> Any:
    """Turn one of the driver's values into one that JSON can hold."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Entity | dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return _plain([value.start_node, *(entity for step in steps for entity in step)])
    if isinstance(value, time.Date | time.Time | time.DateTime | time.Duration):
        return value.iso_format()
    if isinstance(value, list | bytes | bytearray | spatial.Point):
        return [_plain(each) for each in value]
    return str(value)
