"""Find a public query, check what it is given, and write it out for Neo4j Browser."""

import operator
import re
import textwrap
from collections.abc import Mapping
from typing import Any

from moietygraph.errors import InputError, not_found
from moietygraph.queries.catalogue import Query, public_queries
from moietygraph.queries.syntax import literal
from moietygraph.store.schema import NODES, RELATIONSHIPS

_RESULTS = {name for name, table in (NODES | RELATIONSHIPS).items() if table.part == "results"}


def find_query(name: str) -> Query:
    queries = public_queries()
    if name not in queries:
        raise not_found("query", name, queries, "`moiety query` lists them.")
    return queries[name]


def typed_values(
    query: Query, given: Mapping[str, Any], *, complete: bool = True
) -> dict[str, str | int]:
    """Give each parameter its declared type. If `complete`, none may be missing."""
    takes = f"It takes {', '.join(query.parameters) or 'no parameters'}."
    for name in given:
        if name not in query.parameters:
            raise InputError(f"The query {query.name} has no parameter {name!r}. {takes}")
    missing = [name for name in query.parameters if name not in given]
    if missing and complete:
        needed = " ".join(f"{name}=..." for name in missing)
        raise InputError(f"The query {query.name} needs {needed} as well. {takes}")
    return {
        name: (integer if name in query.integers else _text)(name, given[name])
        for name in query.parameters
        if name in given
    }


def integer(name: str, value: Any) -> int:
    """Take a whole number, or one written as text."""
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,18}", value):
        return int(value)
    if hasattr(value, "__index__") and not isinstance(value, bool):
        return operator.index(value)
    raise InputError(f"{name} must be a whole number, such as 3, and not {value!r}.")


def _text(name: str, value: Any) -> str:
    # pandas reads a column of ids such as 1 and 2 as numbers.
    if isinstance(value, str) or (hasattr(value, "__index__") and not isinstance(value, bool)):
        return str(value)
    raise InputError(f"{name} must be text, and not {value!r}.")


def reads_results(query: Query) -> bool:
    """Tell whether a query asks about anything that only an analysis writes."""
    return not _RESULTS.isdisjoint(re.findall(r"[:|](\w+)", query.cypher))


def browser_text(query: Query, given: Mapping[str, Any]) -> str:
    """Write a query with a ``:param`` line per parameter, which is blank where none is given."""
    values = typed_values(query, given, complete=False)
    blanks: dict[str, str | int] = {
        name: 0 if name in query.integers else "" for name in query.parameters
    }
    settings = [f":param {name} => {literal(value)};" for name, value in (blanks | values).items()]
    purpose = textwrap.wrap(query.purpose, 100, initial_indent="// ", subsequent_indent="// ")
    return "\n".join([*settings, *purpose, query.cypher + ";"])
