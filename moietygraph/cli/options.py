"""Arguments and options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="DB",
        help="A file, or a bolt:// or neo4j:// address. [default: $MOIETY_DB or moiety.db]",
    ),
]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the result.")]
NetworkName = Annotated[str, typer.Argument(metavar="NETWORK", help="A stored network's name.")]
NetworkNames = Annotated[
    list[str], typer.Argument(metavar="NETWORK", help="Stored networks' names.")
]
Replace = Annotated[bool, typer.Option("--replace", help="Replace a network of the same name.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing file.")]
Composites = Annotated[bool, typer.Option("--composites", help="Also split composite moieties.")]
TimeLimit = Annotated[
    float, typer.Option(min=0, metavar="SECONDS", help="How long the ILP solver may search.")
]
