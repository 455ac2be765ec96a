"""Commands that read reactions from files."""

from enum import StrEnum
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import moietygraph
from moietygraph.api.analysing import TIME_LIMIT, require_seconds
from moietygraph.api.loading import PartlyLoadedError
from moietygraph.cli.options import Composites, Db, Format, OutputFormat, Replace, TimeLimit
from moietygraph.cli.output import notify, print_rows
from moietygraph.cli.summary import print_summaries
from moietygraph.phrases import counted
from moietygraph.store.base import Answer

commands = typer.Typer()


class Pairing(StrEnum):
    CANONICAL = "canonical"
    AS_MAPPED = "as-mapped"


class Hydrogens(StrEnum):
    AUTO = "auto"
    KEEP = "keep"
    DROP = "drop"


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


Sources = Annotated[
    list[str],
    typer.Argument(metavar="SOURCE", help="Files, folders or archives of mapped reactions."),
]
Name = Annotated[
    str | None, _option("--name", "NAME", "The network's name. [default: the model's or source's]")
]
Models = Annotated[
    list[str] | None,
    _option(
        "--model", "FILE", "A COBRA model that picks the reactions; several make a network each."
    ),
]
Model = Annotated[str | None, _option("--model", "FILE", "A COBRA model to check against.")]
PairingOption = Annotated[Pairing, typer.Option(help="How equivalent atoms are paired.")]
HydrogensOption = Annotated[
    Hydrogens, typer.Option(help="Analyse hydrogens; auto does if all are drawn and mapped.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Fail if any reaction is unusable.")]
Species = Annotated[
    str | None, _option("--species", "FILE", "A table of species ids with SMILES or InChI.")
]
SmilesColumn = Annotated[str | None, _option("--smiles-column", "NAME", "A table's mapped SMILES.")]
IdColumn = Annotated[str | None, _option("--id-column", "NAME", "A table's reaction ids.")]
EquationColumn = Annotated[str | None, _option("--equation-column", "NAME", "A table's equations.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Of text that is not Unicode.")]
Reactions = Annotated[list[str] | None, _option("--reactions", "ID,ID", "Take only these.")]
Exclude = Annotated[list[str] | None, _option("--exclude", "ID,ID", "Leave these reactions out.")]
Subsystems = Annotated[
    list[str] | None, _option("--subsystem", "NAME", "Take only this subsystem. Repeatable.")
]
Compartments = Annotated[
    list[str] | None, _option("--compartment", "ID", "Take only this compartment. Repeatable.")
]

_READING_OPTIONS = (
    *("hydrogens", "species", "smiles_column", "id_column", "equation_column", "encoding"),
    *("reactions", "exclude", "subsystems", "compartments"),
)


class _WithoutAnalysis(TyperCommand):
    """Lets `load` share the many options of `run`, but for those of the analysis."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.params = [p for p in self.params if p.name not in ("composites", "time_limit")]


@commands.command(
    "load", cls=_WithoutAnalysis, help="Load mapped reactions as a network, to analyse later."
)
@commands.command("run", help="Load mapped reactions, find their moieties and show them.")
def load_or_run(
    context: typer.Context,
    sources: Sources,
    name: Name = None,
    pairing: PairingOption = Pairing.CANONICAL,
    hydrogens: HydrogensOption = Hydrogens.AUTO,
    models: Models = None,
    strict: Strict = False,
    replace: Replace = False,
    reactions: Reactions = None,
    exclude: Exclude = None,
    subsystems: Subsystems = None,
    compartments: Compartments = None,
    species: Species = None,
    smiles_column: SmilesColumn = None,
    id_column: IdColumn = None,
    equation_column: EquationColumn = None,
    encoding: Encoding = None,
    composites: Composites = False,
    time_limit: TimeLimit = TIME_LIMIT,
    db: Db = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    options = _reading_options(context) | {"pairing": pairing.value, "strict": strict}
    models = models or []
    require_seconds(time_limit)
    if name is not None and len(models) > 1:
        raise typer.BadParameter("several models name their own networks.", param_hint="--name")
    failure = None
    with moietygraph.Database(db) as database:
        if models and name is None:
            try:
                summaries = database.load_models(sources, models, replace=replace, **options)
            except PartlyLoadedError as error:
                summaries, failure = error.loaded, error
        else:
            model = models[0] if models else None
            summaries = [database.load(sources, name, model=model, replace=replace, **options)]
        if context.info_name == "run":
            summaries = [
                database.analyse(summary["name"], composites=composites, time_limit=time_limit)
                for summary in summaries
            ]
    if summaries:
        print_summaries(summaries, output)
    if failure:
        raise failure


@commands.command()
def check(
    context: typer.Context,
    sources: Sources,
    hydrogens: HydrogensOption = Hydrogens.AUTO,
    model: Model = None,
    reactions: Reactions = None,
    exclude: Exclude = None,
    subsystems: Subsystems = None,
    compartments: Compartments = None,
    species: Species = None,
    smiles_column: SmilesColumn = None,
    id_column: IdColumn = None,
    equation_column: EquationColumn = None,
    encoding: Encoding = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Say what is wrong with mapped reactions, storing nothing.

    The exit status is 1 if any reaction is unusable.
    """
    report = moietygraph.check(sources, model=model, **_reading_options(context))
    problems = Answer(("reaction", "usable", "cause", "message", "source"), report["problems"])
    if problems or output is not Format.TABLE:
        print_rows(problems, output)
    for notice in report["notices"]:
        notify(f"Note: {notice}")
    notify(f"{report['usable']:,} of {counted(report['reactions'], 'reaction')} can be loaded.")
    if not all(problem["usable"] for problem in problems):
        raise typer.Exit(1)


def _reading_options(context: typer.Context) -> dict[str, Any]:
    options = {name: context.params[name] for name in _READING_OPTIONS}
    for name in ("reactions", "exclude"):
        options[name] = [part.strip() for text in options[name] or () for part in text.split(",")]
    return options | {"hydrogens": str(options["hydrogens"])}
