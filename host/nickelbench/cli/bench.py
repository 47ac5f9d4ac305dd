"""The bench commands."""

import typer

commands = typer.Typer()
