"""What one write does to a database."""

from dataclasses import dataclass, field

import pyarrow as pa

from moietygraph.store.base import Slots, Tables
from moietygraph.store.pull import stored_schema, with_keys, within
from moietygraph.store.schema import NODES, RELATIONSHIPS, Part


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

    def adds(self, table: str) -> int:
        return len(self.tables.get(table, ()))

    def additions(self, table: str) -> pa.Table:
        if self.new is None or not self.adds(table):
            return stored_schema(table).empty_table()
        return with_keys(table, self.tables, self.name, self.new)

    @property
    def size(self) -> int:
        return sum(rows.nbytes for rows in self.tables.values())
