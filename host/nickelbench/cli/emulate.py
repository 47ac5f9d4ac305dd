"""The emulate commands."""

import typer

commands = typer.Typer()
