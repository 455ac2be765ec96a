"""The engine's values as plain ones, in the shapes that the Neo4j adapter gives."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain
from typing import Any

from moietygraph.store.embedded.engine import Engine
from moietygraph.store.schema import NODES

_INTERNAL = {"_ID", "_LABEL", "_SRC", "_DST"}
_KINDS = {
    label: {each.name: each.kind for each in node.properties}
    | {"key": "text" if node.part == "shared" else "integer"}
    for label, node in NODES.items()
}


def plain_rows(engine: Engine, rows: list[list[Any]]) -> list[list[Any]]:
    """Turn all of an answer's values into ones that JSON can hold."""
    if set(map(type, chain.from_iterable(rows))) <= {str, int, float, bool, type(None)}:
        return rows
    _reread_paths(engine, rows)
    return [list(map(plain, row)) for row in rows]


def plain(value: Any) -> Any:
    """Turn one of the engine's values into one that JSON can hold."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, list | bytes):
        return [plain(each) for each in value]
    if isinstance(value, timedelta):
        return _duration(value)
    if not isinstance(value, dict):
        return value.isoformat() if isinstance(value, date) else str(value)
    if isinstance(value.get("_ID"), dict) and isinstance(value.get("_LABEL"), str):
        return _properties(value)
    if _is_path(value):
        return _path(value["_NODES"], value["_RELS"])
    return {str(key): plain(each) for key, each in value.items()}


def _reread_paths(engine: Engine, rows: list[list[Any]]) -> None:
    """Mend the nodes of paths, where the engine garbles a property that has two types."""
    found: dict[str, dict[int, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for node in _nodes_of_paths(rows):
        found[node["_LABEL"]][node["_ID"]["offset"]].append(node)
    for label in found.keys() & NODES.keys():
        query = f"UNWIND $offsets AS o MATCH (n:{label}) WHERE offset(id(n)) = o RETURN n"
        for (node,) in engine.answer(query, {"offsets": list(found[label])})[1]:
            for garbled in found[label][node["_ID"]["offset"]]:
                garbled.update(node)


def _nodes_of_paths(values: list[Any]) -> Iterator[dict[str, Any]]:
    for value in values:
        if isinstance(value, list):
            yield from _nodes_of_paths(value)
        elif isinstance(value, dict) and _is_path(value):
            yield from filter(_matched, value["_NODES"])
        elif isinstance(value, dict):
            yield from _nodes_of_paths(list(value.values()))


def _is_path(value: dict[Any, Any]) -> bool:
    return value.keys() == {"_NODES", "_RELS"} and isinstance(value["_NODES"], list)


def _matched(node: Any) -> bool:
    return isinstance(node, dict) and node.get("_ID") is not None


def _path(nodes: list[Any], links: list[Any] | None) -> Any:
    if links is None or not all(map(_matched, nodes)):
        # What OPTIONAL MATCH did not find.
        return None
    if len(nodes) != len(links) + 1:
        # A relationship of variable length, which comes with the nodes between its ends.
        return plain(links)
    steps = zip(links, nodes[1:], strict=True)
    return plain([nodes[0], *(each for step in steps for each in step)])


def _properties(entity: dict[str, Any]) -> dict[str, Any]:
    """Where labels mix, the engine pads with nulls, and gives text for names whose types differ."""
    kinds = _KINDS.get(entity["_LABEL"], {})
    properties = {}
    for name, value in entity.items():
        if name in _INTERNAL or value is None:
            continue
        if kinds.get(name) == "integer":
            value = int(value)
        elif kinds.get(name) == "boolean":
            value = value in (True, "True")
        properties[name] = plain(value)
    return properties


def _duration(span: timedelta) -> str:
    """Give the ISO 8601 form.

    Examples
    --------
    >>> _duration(timedelta(days=1, hours=2, seconds=0.5)), _duration(timedelta())
    ('P1DT2H0.5S', 'PT0S')
    """
    minutes, seconds = divmod(span.seconds, 60)
    amounts = (*divmod(minutes, 60), seconds + Decimal(span.microseconds) / 10**6)
    time = "".join(f"{amount}{unit}" for amount, unit in zip(amounts, "HMS", strict=True) if amount)
    days = f"{span.days}D" if span.days else ""
    return f"P{days}T{time}" if time else f"P{days or 'T0S'}"
