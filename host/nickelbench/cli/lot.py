"""The lot commands."""

import typer

commands = typer.Typer()
