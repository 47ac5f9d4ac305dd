"""The `flash` command."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from nickelbench.cli import options

commands = typer.Typer()


@commands.command()
def flash(
    port: options.Port = None,
    uf2: Annotated[Path | None, typer.Option(help="A MicroPython image to install first.")] = None,
    drive: Annotated[Path | None, typer.Option(help="The Pico's BOOTSEL drive, if it is not found.")] = None,
    wait: Annotated[
        int, options.whole_option("--wait", 1, help="Seconds that a restart or a write may take.")
    ] = 30,
    as_json: options.Json = False,
) -> None:
    """Install or update a board's firmware. Its calibration stays."""
    from nickelbench.board import flash as flashing

    done = flashing.flash(
        port, uf2=uf2, drive=drive, patience_s=wait, progress=lambda line: typer.echo(line, err=True)
    )
    if as_json:
        typer.echo(json.dumps(asdict(done)))
        return
    board = done.identity
    typer.echo(
        f"Board {board.serial} on {done.port} runs nickelbench {board.firmware}, "
        f"on MicroPython {done.micropython}."
    )
    if board.calibrated_on:
        typer.echo(f"It keeps its calibration of {board.calibrated_on}.")
    else:
        typer.echo("It is not calibrated. Next: `nickelbench selftest`, then `nickelbench calibrate`.")
