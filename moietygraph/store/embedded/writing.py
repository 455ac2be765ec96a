"""The two ways to change a database: in place in one transaction, or as a new file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from moietygraph.progress import stage, track
from moietygraph.store.base import Slots, Tables
from moietygraph.store.embedded import layout
from moietygraph.store.embedded.engine import Engine
from moietygraph.store.embedded.layout import SHARED, TABLES
from moietygraph.store.pull import stored_schema, with_keys, within
from moietygraph.store.schema import NODES, RELATIONSHIPS, Part

# Costs, in atoms copied to a new file along with their share of the network. The engine deletes row
# by row, and any edit makes it go through a whole block of 131,072 nodes for each table it touches.
_COPIES_PER_DELETION = 4
_COPIES_PER_EDIT = 30_000
# Roughly how a network's rows divide.
_SHARES: dict[Part, float] = {"network": 0.55, "results": 0.45}


@dataclass(frozen=True)
class Change:
    """Delete `parts` of the network that is in the slots `old`, and put `tables` in `new`."""

    name: str
    last_slot: int
    old: Slots | None = None
    parts: tuple[Part, ...] = ()
    new: Slots | None = None
    tables: Tables = field(default_factory=dict)

    def deletes(self, part: Part) -> bool:
        if self.old is None or part not in self.parts:
            return False
        return part == "network" or self.old.results is not None

    def doomed(self, table: str) -> str | None:
        """Give the condition on `n`, or on a relationship's source `n`, for being deleted."""
        link = RELATIONSHIPS.get(table)
        if self.old and self.deletes((link or NODES[table]).part):
            return within("n", link.source if link else table, self.old)
        return None

    def additions(self, table: str) -> pa.Table:
        if self.new is None or not len(self.tables.get(table, ())):
            return stored_schema(table).empty_table()
        return with_keys(table, self.tables, self.name, self.new)

    @property
    def size(self) -> int:
        return sum(rows.nbytes for rows in self.tables.values())


def rebuilding_pays(engine: Engine, change: Change) -> bool:
    """Tell whether to copy what remains, which also frees the space of earlier deletions."""
    share = sum(share for part, share in _SHARES.items() if change.deletes(part))
    deleted = 0.0
    if change.old and share:
        atoms = f"MATCH (n:Atom) WHERE {within('n', 'Atom', change.old)} RETURN count(*)"
        deleted = share * engine.run(atoms)[0][0]
    [[alive, last]] = engine.run("MATCH (n:Atom) RETURN count(*), max(offset(id(n)))")
    cheaper = alive - deleted <= _COPIES_PER_EDIT + _COPIES_PER_DELETION * deleted
    mostly_dead = (last or 0) > 2 * alive
    return (cheaper or mostly_dead) and not layout.has_additions(engine)


def edit(path: Path, change: Change) -> None:
    """Apply a change in one transaction."""
    with Engine(path, incoming=change.size + path.stat().st_size // 4) as engine:
        engine.run("BEGIN TRANSACTION")
        layout.set_last_slot(engine, change.last_slot)
        if change.parts:
            _delete(engine, change)
        _fill(engine, lambda table: _missing(engine, table, change.additions(table)))
        _commit(engine)


def rebuild(source: Engine | None, draft: Path, change: Change, stored: int) -> None:
    """Write the database `source` of `stored` bytes, as changed, to a new file."""

    def rows(table: str) -> pa.Table:
        added = change.additions(table)
        if source is None:
            return added
        kept = _kept(source, table, change)
        if table in SHARED:
            added = _without(added, kept["key"])
        return pa.concat_tables([kept, added])

    with Engine(draft, incoming=max(change.size, stored)) as engine:
        engine.run("BEGIN TRANSACTION")
        layout.create_tables(engine, change.last_slot)
        _fill(engine, rows)
        _commit(engine)


def _fill(engine: Engine, rows: Callable[[str], pa.Table]) -> None:
    for table in track(TABLES, "Writing the graph"):
        engine.copy(table, rows(table))


def _commit(engine: Engine) -> None:
    with stage("Committing"):
        engine.run("COMMIT")
        engine.run("CHECKPOINT")


def _delete(engine: Engine, change: Change) -> None:
    for label in track(NODES, "Deleting"):
        if doomed := change.doomed(label):
            engine.run(f"MATCH (n:{label}) WHERE {doomed} DETACH DELETE n")
    for label, link in SHARED.items():
        if change.deletes(link.part):
            used = f"EXISTS {{ MATCH (:{link.source})-[:{link.type}]->(n) }}"
            engine.run(f"MATCH (n:{label}) WHERE NOT {used} DETACH DELETE n")


def _missing(engine: Engine, table: str, rows: pa.Table) -> pa.Table:
    if table not in SHARED or not len(rows):
        return rows
    held = engine.fetch(f"MATCH (n:{table}) RETURN n.key", pa.schema([("key", pa.string())]))
    return _without(rows, held["key"])


def _without(nodes: pa.Table, keys: pa.ChunkedArray) -> pa.Table:
    return nodes.filter(pc.invert(pc.is_in(nodes["key"], keys)))


def _kept(engine: Engine, table: str, change: Change) -> pa.Table:
    schema = stored_schema(table)
    doomed = change.doomed(SHARED[table].type if table in SHARED else table)
    where = f"WHERE NOT ({doomed})" if doomed else ""

    def columns(variable: str, skip: int = 0) -> list[str]:
        return [f"{variable}.`{name}`" for name in schema.names[skip:]]

    if table in RELATIONSHIPS:
        link = RELATIONSHIPS[table]
        pattern = f"(n:{link.source})-[r:{table}]->(m:{link.target})"
        items = ", ".join(["n.key", "m.key", *columns("r", skip=2)])
        return engine.fetch(f"MATCH {pattern} {where} RETURN {items}", schema)
    if table in SHARED:
        pattern = f"(n:{SHARED[table].source})-[:{SHARED[table].type}]->(m:{table})"
        query = f"MATCH {pattern} {where} RETURN DISTINCT {', '.join(columns('m'))}"
    else:
        query = f"MATCH (n:{table}) {where} RETURN {', '.join(columns('n'))}"
    # In order, each network's nodes lie together, and a scan can skip those of the others.
    return engine.fetch(query, schema).sort_by("key")
