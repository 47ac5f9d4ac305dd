"""The everyday commands."""

import typer

commands = typer.Typer()
