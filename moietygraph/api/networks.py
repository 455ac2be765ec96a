"""List, show, remove and copy stored networks."""

import json
from typing import Any

from moietygraph.api.base import Address, Connected
from moietygraph.errors import DatabaseError, InputError
from moietygraph.progress import stage
from moietygraph.store.base import Answer, Row
from moietygraph.store.schema import NODES, RELATIONSHIPS

Summary = dict[str, Any]


class Networks(Connected):
    def networks(self) -> Answer:
        """List the stored networks with their totals, a dict each."""
        return self._ask("network-list")

    def show(self, name: str) -> Summary:
        """Give a network's totals and moieties, as ``moiety show --format json`` prints them.

        Until the network is analysed, the totals of the analysis are None and the lists empty.

        Raises
        ------
        NotFoundError
            If there is no such network.
        """
        with self._store.reading():
            slots = self._store.slots(name)
            totals = self._ask("network-totals", network=name)
            moieties = self._ask("network-moieties", network=name)
            entries = self._ask("network-vectors", network=name)
            cover = self._ask("network-cover", network=name)
            if self._store.slots(name) != slots:
                raise DatabaseError(f"{name!r} was changed while it was being read. Try again.")
        summary = totals[0]
        vectors: dict[str, dict[str, int]] = {moiety["id"]: {} for moiety in moieties}
        for entry in entries:
            vectors[entry["moiety"]][entry["species"]] = entry["instances"]
        provenance = json.loads(summary.pop("provenance"))
        minimal = summary["cover_bound"] == summary["reacting_moieties"]
        return {
            **summary,
            "cover_minimal": None if slots.results is None else minimal,
            **provenance,
            "moieties": [_moiety(moiety, vectors[moiety["id"]]) for moiety in moieties],
            "cover": list(cover),
        }

    def remove(self, name: str) -> None:
        """Delete a network with its results."""
        with stage("Removing"):
            self._store.remove(name)

    def copy(self, name: str, to: "Address | Networks", *, replace: bool = False) -> None:
        """Copy a network with its results to another database, on either engine.

        Raises
        ------
        InputError
            If the other database has a network of this name and `replace` is false.
        """
        if not isinstance(to, Networks):
            with Networks(to) as target:
                return self.copy(name, target, replace=replace)
        if not replace:
            to._require_free(name)
        with stage("Reading the graph"):
            _, tables = self._store.read_tables(name, [*NODES, *RELATIONSHIPS])
        with stage("Writing the graph"):
            return to._store.write_network(name, tables, replace=replace)

    def _require_free(self, name: str) -> None:
        """Fail before any long work; the store checks again as it writes."""
        if any(network["name"] == name for network in self.networks()):
            raise InputError(
                f"{self.address} already has a network {name!r}. "
                "Use --replace to replace it, or choose another name."
            )


def _moiety(stored: Row, vector: dict[str, int]) -> Row:
    return stored | {
        "kind": stored["kind"] or None,
        "composite": stored["composite"] or None,
        "parts": json.loads(stored["parts"] or "[]"),
        "vector": vector,
    }
