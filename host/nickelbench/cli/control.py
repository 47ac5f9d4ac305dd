"""The control commands."""

import typer

commands = typer.Typer()
