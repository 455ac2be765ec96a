"""Hand a moiety or a species to notebooks that use py2neo, from a database on either engine.

py2neo is end-of-life, so it is an optional extra that never connects to anything here: the nodes
are unbound copies, with the labels and properties of the graph schema.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from moietygraph.errors import DatabaseError, MoietyError, not_found
from moietygraph.store.base import Row
from moietygraph.store.schema import RELATIONSHIPS

if TYPE_CHECKING:
    from py2neo import Subgraph

    from moietygraph.api.database import Database

__all__ = ["moiety_subgraph", "species_subgraph"]

# Each has its query in subgraphs.cypher.
_LINKS = {
    "Moiety": (
        *("CARRIES", "INSTANCE_OF", "HAS_INSTANCE", "MOIETY_TRANSITION"),
        *("IN_MOIETY", "CONSERVED_BOND"),
    ),
    "Species": ("HAS_ATOM", "BOND", "CARRIES", "HAS_INSTANCE", "INSTANCE_OF", "IN_INSTANCE"),
}


def moiety_subgraph(database: Database, network: str, moiety: str) -> Subgraph:
    """Give a conserved moiety with its structure and the way it travels.

    Parameters
    ----------
    network : str
        An analysed network's name.
    moiety : str
        An id such as ``M1``.

    Returns
    -------
    py2neo.Subgraph
        The ``Moiety``; its ``Component`` nodes with their conserved bonds; its ``MoietyInstance``
        nodes with their transitions; and the ``Species`` that carry it.

    Raises
    ------
    NotFoundError
        If there is no such network or moiety, or the network is not analysed.
    MoietyError
        If py2neo is not installed.
    """
    return _subgraph(database, network, "Moiety", moiety)


def species_subgraph(database: Database, network: str, species: str) -> Subgraph:
    """Give a species as a molecule, divided into its moieties.

    Parameters
    ----------
    network : str
        A stored network's name.
    species : str
        An id such as ``atp[c]``.

    Returns
    -------
    py2neo.Subgraph
        The ``Species`` and its ``Atom`` nodes with their bonds. Once the network is analysed, also
        its ``MoietyInstance`` nodes and the ``Moiety`` of each.

    Raises
    ------
    NotFoundError
        If there is no such network or species.
    MoietyError
        If py2neo is not installed.
    """
    return _subgraph(database, network, "Species", species)


def _subgraph(database: Database, network: str, label: str, id: str) -> Subgraph:
    try:
        from py2neo import Node, Relationship, Subgraph
    except ImportError as error:
        raise MoietyError(
            "py2neo is not installed. Install it with: pip install 'moietygraph[py2neo]'"
        ) from error
    nodes: dict[int, Any] = {}

    def node(label: str, properties: Row) -> Any:
        if properties["key"] not in nodes:
            nodes[properties["key"]] = Node(label, **properties)
        return nodes[properties["key"]]

    centre, links = _read(database, network, label, id)
    relationships = [
        Relationship(
            node(RELATIONSHIPS[kind].source, row["source"]),
            kind,
            node(RELATIONSHIPS[kind].target, row["target"]),
            **row["link"],
        )
        for kind, row in links
    ]
    return Subgraph([node(label, centre)], relationships)


def _read(
    database: Database, network: str, label: str, id: str
) -> tuple[Row, list[tuple[str, Row]]]:
    """Give the central node and the relationships round it, of one state of the network."""
    query = f"subgraph-{label.lower()}"
    with database._store.reading():
        slots = database._store.slots(network)
        if label == "Moiety":
            database._require_analysed(network)
        found = database._ask(query, network=network, id=id)
        if not found:
            known = database._ask(f"{label.lower()}-ids", network=network)
            raise not_found(label.lower(), id, (row["id"] for row in known))
        links = [
            (kind, row)
            for kind in _LINKS[label]
            for row in database._ask(
                f"{query}-{kind.lower().replace('_', '-')}", network=network, id=id
            )
        ]
        if database._store.slots(network) != slots:
            raise DatabaseError(f"{network!r} was changed while it was being read. Try again.")
    return found[0]["node"], links
