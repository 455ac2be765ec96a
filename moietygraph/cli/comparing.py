"""Commands that ask questions across networks."""

from typing import Annotated

import typer

from moietygraph import Database
from moietygraph.cli.comparison import print_comparison
from moietygraph.cli.options import Db, Format, NetworkNames, OutputFormat
from moietygraph.cli.output import print_rows

commands = typer.Typer()


@commands.command()
def compare(
    names: NetworkNames,
    splits: Annotated[
        bool | None,
        typer.Option(
            "--splits/--no-splits",
            help="Relate the moieties that differ. [default: for up to six networks]",
        ),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List every moiety, centre and split.")
    ] = False,
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Compare the moieties and reaction centres of analysed networks."""
    with Database(db) as database:
        # CSV has no place for splits.
        comparison = database.compare(names, splits=False if output is Format.CSV else splits)
    print_comparison(comparison, output, everything=everything)


@commands.command()
def search(
    smarts: Annotated[str, typer.Argument(metavar="SMARTS", help="Such as 'C(=O)N', in quotes.")],
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Find the moieties, in all networks, that contain a SMARTS pattern."""
    with Database(db) as database:
        print_rows(database.search(smarts), output)
