"""Commands that draw results and write reports."""

import typer

commands = typer.Typer()
