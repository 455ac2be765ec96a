"""Users' queries, held to reading."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from moietygraph.errors import DatabaseError
from moietygraph.store.base import Answer
from moietygraph.store.embedded.engine import Engine, EngineError
from moietygraph.store.embedded.values import plain_rows


def answer(engine: Engine, cypher: str, parameters: Mapping[str, Any]) -> Answer:
    """Run a query on a database that is open for reading only."""
    values = {name: _parameter(name, value) for name, value in parameters.items()}
    try:
        _require_query(engine, _text("The query", cypher))
        columns, rows = engine.answer(cypher, values)
        rows = plain_rows(engine, rows)
    except EngineError as error:
        raise DatabaseError(str(error)) from error
    except (ValueError, TypeError, OverflowError) as error:
        raise DatabaseError(f"A parameter or a result cannot be converted: {error}") from error
    if len(set(columns)) < len(columns):
        raise DatabaseError("Two columns have the same name. Rename one with AS.")
    return Answer(columns, (dict(zip(columns, row, strict=True)) for row in rows))


def _require_query(engine: Engine, cypher: str) -> None:
    """Refuse commands such as COPY TO and CHECKPOINT, which write files even when read-only.

    The engine's parser decides: only a single query, and no command, can follow a MATCH clause.
    The label does not exist, so that compiling stops as soon as the text is parsed.
    """
    if not cypher.strip():
        raise DatabaseError("The query is empty. Give one, such as MATCH ... RETURN.")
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
        if len({frozenset(each) for each in value if isinstance(each, Mapping)}) > 1:
            raise DatabaseError(f"The maps in the parameter {name!r} must all have the same keys.")
        return [_parameter(name, each) for each in value]
    if isinstance(value, Mapping):
        # The engine matches the maps of a list by position, not by key.
        return {key: _parameter(name, value[key]) for key in sorted(value, key=str)}
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC)  # The engine drops the zone.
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
