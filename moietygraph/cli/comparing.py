"""Commands that ask questions across networks."""

import typer

commands = typer.Typer()
