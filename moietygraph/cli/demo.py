"""The main job on the bundled examples."""

import shlex

import typer

from moietygraph import EXAMPLES, Database
from moietygraph.cli.options import Db, Format, OutputFormat
from moietygraph.cli.output import notify
from moietygraph.cli.summary import print_summaries

commands = typer.Typer()

_NEXT_STEPS = (
    "query moieties-in-species network=demo-glycolysis species=atp",
    "explain demo-glycolysis atp",
    "compare demo-glycolysis demo-entner-doudoroff",
    "report demo-glycolysis --out glycolysis.html",
    "run YOUR_RXN_FOLDER",
)


@commands.command()
def demo(db: Db = None, output: OutputFormat = Format.TABLE) -> None:
    """Analyse the bundled examples: aconitase and two kinds of glycolysis."""
    with Database(db) as database:
        summaries = [
            database.run(source, f"demo-{name}", replace=True) for name, source in EXAMPLES.items()
        ]
        print_summaries(summaries, output)
        notify(f"\nThese networks are now in {database.address}. Try next:")
        # A server's address is repeated as messages show it, which is without any password.
        where = f" --db {shlex.quote(database.address)}" if db else ""
    for step in _NEXT_STEPS:
        notify(f"  moiety {step}{where}")
