"""The judging commands."""

import typer

commands = typer.Typer()
