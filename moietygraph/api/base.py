"""What all parts of `Database` share: the store, and ways to read from it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Self

from moietygraph.errors import NotFoundError
from moietygraph.progress import stage
from moietygraph.queries.catalogue import catalogue
from moietygraph.store import open_store
from moietygraph.store.base import Answer

if TYPE_CHECKING:
    from moietygraph.records.network import Network
    from moietygraph.records.results import Results

Address = str | os.PathLike[str] | None


class Connected:
    """Holds a store, and closes it at the end of a ``with`` block."""

    def __init__(self, address: Address = None) -> None:
        self._store = open_store(address)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.address!r})"

    @property
    def address(self) -> str:
        """The database's path or URL, without any password."""
        return self._store.address

    def close(self) -> None:
        """Release the connection to a server. An embedded database is held only while in use."""
        self._store.close()

    def _ask(self, query: str, /, **parameters: Any) -> Answer:
        return self._store.rows(catalogue()[query].cypher, parameters)

    def _require_analysed(self, name: str) -> None:
        if self._store.slots(name).results is None:
            raise _not_analysed(name)

    def _analysed(self, name: str) -> tuple[Network, Results]:
        """Pull a whole network and its results."""
        from moietygraph.store import decoding

        with stage("Reading the graph"):
            wanted = decoding.NETWORK_TABLES + decoding.RESULT_TABLES
            slots, tables = self._store.read_tables(name, wanted)
            if slots.results is None:
                raise _not_analysed(name)
            network = decoding.network_from(tables)
            return network, decoding.results_from(tables, network)


def _not_analysed(name: str) -> NotFoundError:
    return NotFoundError(f"{name!r} is loaded but not analysed. Run `moiety analyse` on it first.")
