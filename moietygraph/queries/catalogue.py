"""Read the named queries from the ``.cypher`` files beside this module."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent / "cypher"
_START = re.compile(r"^(?=// name:)", re.MULTILINE)


@dataclass(frozen=True)
class Query:
    """A query that runs unchanged on both engines."""

    name: str
    purpose: str
    parameters: tuple[str, ...]
    cypher: str
    internal: bool
    """True for the queries under ``internal/``, which serve commands and are not public."""


@cache
def catalogue() -> dict[str, Query]:
    """Give every query by its name."""
    queries = [
        _parse(block, path)
        for path in sorted(_FOLDER.rglob("*.cypher"))
        for block in _START.split(path.read_text(encoding="utf-8"))[1:]
    ]
    return {query.name: query for query in queries}


def _parse(block: str, path: Path) -> Query:
    lines = block.strip().splitlines()
    name, *purpose, parameters = (line[2:].strip() for line in lines if line.startswith("//"))
    cypher = "\n".join(line for line in lines if not line.startswith("//"))
    declared = tuple(re.findall(r"\w+", parameters.removeprefix("params:")))
    if set(declared) != set(re.findall(r"\$(\w+)", cypher)):
        raise ValueError(f"{path.name}, {name}: the declared parameters are not those used")
    return Query(
        name.removeprefix("name:").strip(),
        " ".join(purpose),
        declared,
        cypher,
        internal=path.parent.name == "internal",
    )
