"""Users' queries: held to reading, and answered in plain values."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from moietygraph.errors import DatabaseError
from moietygraph.store.base import Answer
from moietygraph.store.embedded.engine import Engine, EngineError
from moietygraph.store.schema import NODES, RELATIONSHIPS

_INTERNAL = {"_ID", "_LABEL", "_SRC", "_DST"}
_KINDS = {
    name: {each.name: each.kind for each in table.properties}
    for name, table in (NODES | RELATIONSHIPS).items()
}
_OWNED = {label for label, node in NODES.items() if node.part != "shared"}


def answer(engine: Engine, cypher: str, parameters: Mapping[str, Any]) -> Answer:
    """Run a query on a database that is open for reading only."""
    values = {name: _parameter(name, value) for name, value in parameters.items()}
    try:
        _require_query(engine, _text("The query", cypher))
        columns, rows = engine.answer(cypher, values)
    except (EngineError, ValueError, TypeError) as error:
        raise DatabaseError(str(error)) from error
    return Answer(columns, (dict(zip(columns, map(_plain, row), strict=True)) for row in rows))


def _require_query(engine: Engine, cypher: str) -> None:
    """Refuse commands such as COPY TO and CHECKPOINT, which write files even when read-only.

    The engine's parser decides: only a single query, and no command, can follow a MATCH clause.
    The label does not exist, so that compiling stops as soon as the text is parsed.
    """
    objection = engine.objection(f"MATCH (:NoSuchLabel) {cypher}")
    if objection.startswith("Binder exception"):
        return
    if "multiple statements" in objection:
        raise DatabaseError("Give one read-only query at a time, not several statements.")
    objection = engine.objection(cypher)
    if objection.startswith("Parser exception"):
        raise DatabaseError(objection)
    raise DatabaseError(
        "The database is read-only here: give a query, such as MATCH ... RETURN, not a command."
    )


def _parameter(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return _text(f"The parameter {name!r}", value)
    if isinstance(value, list | tuple | set | frozenset):
        return [_parameter(name, each) for each in value]
    if isinstance(value, Mapping):
        return {key: _parameter(name, each) for key, each in value.items()}
    if isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise DatabaseError(f"The parameter {name!r} does not fit in 64 bits.")
    # NumPy's and pandas' scalars and arrays.
    return _parameter(name, value.tolist()) if hasattr(value, "tolist") else value


def _text(what: str, text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise DatabaseError(f"{what} is not valid Unicode text.") from error
    return str(text)


def _plain(value: Any) -> Any:
    """Turn one of the engine's values into one that JSON can hold."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, list | bytes):
        return [_plain(each) for each in value]
    if not isinstance(value, dict):
        return value.isoformat() if isinstance(value, date) else str(value)
    if "_ID" in value and "_LABEL" in value:
        return _properties(value)
    if value.keys() == {"_NODES", "_RELS"}:
        return _path(value["_NODES"], value["_RELS"])
    return {str(key): _plain(each) for key, each in value.items()}


def _path(nodes: list[Any], links: list[Any]) -> Any:
    if len(nodes) != len(links) + 1:
        # A relationship of variable length, which comes with the nodes between its ends.
        return _plain(links)
    return _plain(
        [nodes[0], *(each for step in zip(links, nodes[1:], strict=True) for each in step)]
    )


def _properties(entity: dict[str, Any]) -> dict[str, Any]:
    """Where labels mix, the engine pads with nulls, and gives text for names whose types differ."""
    label = entity["_LABEL"]
    kinds = _KINDS.get(label, {}) | ({"key": "integer"} if label in _OWNED else {})
    properties = {}
    for name, value in entity.items():
        if name in _INTERNAL or value is None:
            continue
        if kinds.get(name) == "integer":
            value = int(value)
        elif kinds.get(name) == "boolean":
            value = value in (True, "True")
        properties[name] = _plain(value)
    return properties
