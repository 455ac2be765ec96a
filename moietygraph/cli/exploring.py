"""Commands that ask questions of stored networks."""

import json
import math
from typing import Annotated, Any

import typer

from moietygraph import Database
from moietygraph.api.exploring import LISTINGS
from moietygraph.cli.explanations import print_explanation, print_trace
from moietygraph.cli.options import Db, Format, NetworkName, OutputFormat
from moietygraph.cli.output import notify, print_json, print_rows
from moietygraph.queries.calls import browser_text, find_query
from moietygraph.store.base import Answer

commands = typer.Typer()

Settings = Annotated[
    list[str] | None, typer.Argument(metavar="KEY=VALUE", help="The query's parameters.")
]
SpeciesId = Annotated[str, typer.Argument(metavar="SPECIES", help="A species' id.")]
Everything = Annotated[bool, typer.Option("--all", help="Shorten nothing in the tables.")]


@commands.command()
def query(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="A query's name.")] = None,
    settings: Settings = None,
    show: Annotated[
        bool, typer.Option("--show", help="Print its Cypher for Neo4j Browser, and run nothing.")
    ] = False,
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Run a named query, or list them all."""
    if show:
        if name is None:
            raise typer.BadParameter("--show needs the name of a query.")
        _print_text(browser_text(find_query(name), _parameters(settings)), output)
        return
    with Database(db) as database:
        if name is None:
            _print_queries(database.queries(), output)
        else:
            print_rows(database.query(name, **_parameters(settings)), output)


@commands.command()
def cypher(
    text: Annotated[str, typer.Argument(metavar="TEXT", help="One query that only reads.")],
    settings: Settings = None,
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Run your own Cypher, read-only.

    A VALUE that is JSON, such as 3, true or ["a","b"], is passed as that, and any other as text.
    An id stays text under the keys network, species, reaction, moiety and reacting_moiety.
    """
    parameters = {key: _value(key, value) for key, value in _parameters(settings).items()}
    with Database(db) as database:
        print_rows(database.cypher(text, parameters), output)


@commands.command()
def trace(
    network: NetworkName,
    species: SpeciesId,
    atom: Annotated[
        int | None,
        typer.Argument(metavar="ATOM", help="An atom's number. [default: list all]"),
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="SPECIES", help="Find a shortest chain to this species.")
    ] = None,
    ignore_direction: Annotated[
        bool, typer.Option("--ignore-direction", help="Run one-way reactions backward too.")
    ] = False,
    everything: Everything = False,
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Show where an atom can go, and by which reactions."""
    with Database(db) as database:
        found = database.trace(network, species, atom, to=to, ignore_direction=ignore_direction)
    print_trace(found, output, everything=everything, ignoring=ignore_direction)


@commands.command()
def explain(
    network: NetworkName,
    species: SpeciesId,
    everything: Everything = False,
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Cut a species into moieties, and name the reactions behind each cut."""
    with Database(db) as database:
        print_explanation(database.explain(network, species), output, everything=everything)


def _print_queries(queries: Answer, output: Format) -> None:
    if output is not Format.TABLE:
        print_rows(queries, output)
        return
    questions = [q | {"answers": "".join(q["purpose"].partition("?")[:2])} for q in queries]
    print_rows(Answer(("name", "parameters", "answers"), questions), output)
    notify("\nRun one with `moiety query NAME KEY=VALUE...`. Add --show for its Cypher.")


def _print_text(text: str, output: Format) -> None:
    if output is Format.TABLE:
        print(text)
    elif output is Format.JSON:
        print_json({"cypher": text})
    else:
        print_rows(Answer(["cypher"], [{"cypher": text}]), output)


def _parameters(settings: list[str] | None) -> dict[str, str]:
    parameters = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not (key and equals):
            raise typer.BadParameter(f"{setting!r} is not KEY=VALUE, as in network=NAME.")
        if key in parameters:
            raise typer.BadParameter(f"{key!r} is given twice.")
        parameters[key] = value
    return parameters


def _value(key: str, text: str) -> Any:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    is_id = (key == "network" or key in LISTINGS) and not isinstance(value, list | str)
    return text if is_id or (isinstance(value, float) and not math.isfinite(value)) else value
