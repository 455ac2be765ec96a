"""The ``moiety`` command: parse, call the API, print."""

from moietygraph.cli import (
    comparing,
    demo,
    exploring,
    exporting,
    loading,
    networks,
    picturing,
    relating,
)
from moietygraph.cli.application import new_app
from moietygraph.cli.haste import collect_garbage_rarely

app = new_app()
for group in (demo, loading, networks, exploring, comparing, relating, exporting, picturing):
    app.add_typer(group.commands)


def main() -> None:
    collect_garbage_rarely()
    app(prog_name="moiety")
