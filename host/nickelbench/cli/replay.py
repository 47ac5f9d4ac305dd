"""The replay commands."""

import typer

commands = typer.Typer()
