"""The command on conservation relations."""

from typing import Annotated

import typer

from moietygraph import Database
from moietygraph.api.analysing import TIME_LIMIT
from moietygraph.cli.options import Db, Format, NetworkName, OutputFormat, TimeLimit
from moietygraph.cli.output import notify, print_json, print_rows, say
from moietygraph.phrases import counted
from moietygraph.store.base import Answer

commands = typer.Typer()

_MOST_REACTIONS = 10


@commands.command()
def decompose(
    name: NetworkName,
    terms: Annotated[
        list[str],
        typer.Argument(metavar="SPECIES[=WEIGHT]", help="The relation. A weight defaults to 1."),
    ],
    time_limit: TimeLimit = TIME_LIMIT,
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Write a conservation relation as a sum of moieties, or show that it is none."""
    with Database(db) as database:
        result = database.decompose(name, _relation(terms), time_limit=time_limit)
    if output is Format.JSON:
        print_json(result)
        return
    tell = say if output is Format.TABLE else notify
    if broken_by := result["broken_by"]:
        listed = ", ".join(broken_by[:_MOST_REACTIONS]) + ", ..." * (
            len(broken_by) > _MOST_REACTIONS
        )
        tell(f"Not conserved: its total changes in {counted(len(broken_by), 'reaction')}: {listed}")
    elif not result["is_sum"]:
        tell(f"Conserved, but no non-negative sum of moieties: {result['reason']}.")
    else:
        tell("Conserved, and the sum of these moieties:")
    if result["is_sum"] or output is Format.CSV:
        print_rows(Answer(("multiple", "moiety", "formula", "label"), result["terms"]), output)


def _relation(terms: list[str]) -> dict[str, str]:
    relation = {}
    for term in terms:
        species, weight = term.rsplit("=", 1) if "=" in term else (term, "1")
        if species in relation:
            raise typer.BadParameter(f"{species} is given twice.")
        relation[species] = weight
    return relation
