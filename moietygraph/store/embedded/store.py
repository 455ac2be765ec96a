"""A database in one file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from moietygraph.errors import DatabaseError, InputError, not_found
from moietygraph.store.base import Answer, Slots, Store, Tables
from moietygraph.store.schema import FORMAT_VERSION, KEYS_PER_SLOT, NODES, RELATIONSHIPS

_TYPES = {"integer": "INT64", "float": "DOUBLE", "text": "STRING", "boolean": "BOOL"}


def _create(c: Any) -> None:
    c.execute("BEGIN TRANSACTION")
    for n in NODES.values():
        cols = [f"key {'STRING' if n.part == 'shared' else 'INT64'} PRIMARY KEY"]
        cols += ["network STRING"] * n.names_network
        cols += [f"`{p.name}` {_TYPES[p.kind]}" for p in n.properties]
        c.execute(f"CREATE NODE TABLE {n.label}({', '.join(cols)})")
    for r in RELATIONSHIPS.values():
        cols = [f"FROM {r.source} TO {r.target}"]
        cols += [f"`{p.name}` {_TYPES[p.kind]}" for p in r.properties]
        c.execute(f"CREATE REL TABLE {r.type}({', '.join(cols)})")
    c.execute("CREATE NODE TABLE MoietyGraph(key INT64 PRIMARY KEY, format INT64, next_slot INT64)")
    c.execute(f"CREATE (:MoietyGraph {{key: 0, format: {FORMAT_VERSION}, next_slot: 1}})")
    c.execute("COMMIT")


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {k: _plain(v) for k, v in value.items() if k[0] != "_" and v is not None}
    return value


class EmbeddedStore(Store):
    """A Ladybug database at `path`, which the first write creates."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        self._connection: Any = None

    @property
    def address(self) -> str:
        return str(self._path)

    @contextmanager
    def _open(self, write: bool = False) -> Iterator[Any]:
        if self._connection is not None and not write:
            yield self._connection
            return
        import ladybug

        new = not self._path.exists()
        path = self._path if write or not new else ":memory:"
        try:
            with (
                ladybug.Database(
                    path, read_only=not (write or new), buffer_pool_size=2**31, max_db_size=2**36
                ) as database,
                ladybug.Connection(database) as connection,
            ):
                if new:
                    _create(connection)
                self._connection = connection
                if write:
                    connection.execute("BEGIN TRANSACTION")
                yield connection
                if write:
                    connection.execute("COMMIT")
        except RuntimeError as error:
            raise DatabaseError(str(error)) from error
        finally:
            self._connection = None

    def rows(self, cypher: str, parameters: Mapping[str, Any] | None = None) -> Answer:
        with self._open() as c:
            try:
                result = c.execute(cypher, dict(parameters or {}))
            except RuntimeError as error:
                raise DatabaseError(str(error)) from error
            columns = result.get_column_names()
            return Answer(columns, (dict(zip(columns, _plain(r), strict=True)) for r in result))

    @contextmanager
    def reading(self) -> Iterator[None]:
        with self._open():
            yield

    def _all(self) -> dict[str, Slots]:
        found = self.rows("MATCH (a:Analysis) RETURN a.network AS name, a.key AS k")
        results = {row["name"]: row["k"] // KEYS_PER_SLOT for row in found}
        return {
            row["name"]: Slots(row["k"] // KEYS_PER_SLOT, results.get(row["name"]))
            for row in self.rows("MATCH (n:Network) RETURN n.name AS name, n.key AS k")
        }

    def slots(self, name: str) -> Slots:
        with self._open():
            known = self._all()
        if name not in known:
            raise not_found("network", name, known)
        return known[name]

    def read_tables(self, name: str, tables: Iterable[str]) -> tuple[Slots, Tables]:
        from moietygraph.store.pull import pull_tables

        with self._open() as c:
            slots = self.slots(name)
            return slots, pull_tables(
                lambda query, schema: c.execute(query).get_as_arrow().cast(schema), slots, tables
            )

    def _take_slot(self, c: Any) -> int:
        query = "MATCH (m:MoietyGraph) SET m.next_slot = m.next_slot + 1 RETURN m.next_slot"
        return int(c.execute(query).get_next()[0]) - 1

    def _copy(self, c: Any, name: str, slots: Slots, tables: Tables) -> None:
        import pyarrow as pa
        import pyarrow.compute as pc

        from moietygraph.store.pull import with_keys

        for table in (*NODES, *RELATIONSHIPS):
            if table not in tables or not len(tables[table]):
                continue
            rows = with_keys(table, tables, name, slots)
            if table in NODES and NODES[table].part == "shared":
                held = c.execute(f"MATCH (n:{table}) RETURN n.key").get_all()
                keys = pa.array([key for (key,) in held], pa.string())
                rows = rows.filter(pc.invert(pc.is_in(rows["key"], keys)))
            if len(rows):
                c.execute(f"COPY {table} FROM $rows", {"rows": rows})

    def _delete(self, c: Any, slots: Slots, parts: set[str]) -> None:
        from moietygraph.store.pull import within

        for n in NODES.values():
            if n.part in parts and (n.part == "network" or slots.results is not None):
                c.execute(
                    f"MATCH (n:{n.label}) WHERE {within('n', n.label, slots)} DETACH DELETE n"
                )
        for r in RELATIONSHIPS.values():
            if NODES[r.target].part == "shared":
                c.execute(
                    f"MATCH (n:{r.target}) WHERE NOT EXISTS {{ MATCH ()-[:{r.type}]->(n) }} "
                    "DETACH DELETE n"
                )

    def write_network(self, name: str, tables: Tables, *, replace: bool) -> None:
        with self._open(write=True) as c:
            old = self._all().get(name)
            if old and not replace:
                raise InputError(f"There is already a network {name!r}; use --replace.")
            if old:
                self._delete(c, old, {"network", "results"})
            analysed = len(tables.get("Analysis", ()))
            slots = Slots(self._take_slot(c), self._take_slot(c) if analysed else None)
            self._copy(c, name, slots, tables)

    def write_results(self, name: str, analysed: Slots, tables: Tables) -> None:
        with self._open(write=True) as c:
            old = self.slots(name)
            if old.network != analysed.network:
                raise DatabaseError(f"{name!r} was replaced meanwhile; analyse it again.")
            self._delete(c, old, {"results"})
            self._copy(c, name, Slots(old.network, self._take_slot(c)), tables)

    def remove(self, name: str) -> None:
        self.slots(name)
        with self._open(write=True) as c:
            self._delete(c, self.slots(name), {"network", "results"})

    def close(self) -> None:
        """Nothing stays open between operations."""
