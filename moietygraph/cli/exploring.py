"""Commands that ask questions of one network."""

import typer

commands = typer.Typer()
