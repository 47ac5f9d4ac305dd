"""`emulate`: an emulated board behind a port."""

from contextlib import suppress
from typing import Annotated

import typer

from nickelbench.cli.options import Capacity, CellName, Emu, Series
from nickelbench.errors import InputError

commands = typer.Typer()

_FASTEST = 1e9


@commands.command()
def emulate(
    speed: Annotated[float, typer.Option("--speed", help="A multiple of real time.")] = 1.0,
    emu: Emu = None,
    cell: CellName = None,
    capacity: Capacity = None,
    series: Series = None,
) -> None:
    """Serve an emulated board. The first line of output is the value for --port."""
    from nickelbench.cells import read_cell
    from nickelbench.emulator import EmulatedBoard, EmulatorServer, read_world

    if not 0.01 <= speed <= _FASTEST:
        raise InputError(
            f"--speed {speed:g} is out of range. Give from 0.01 to {_FASTEST:g}; 1 is real time."
        )
    world = read_world(emu, read_cell(cell, capacity, series, None) if cell or capacity or series else None)
    server = EmulatorServer([EmulatedBoard(world)], speed)
    typer.echo(server.urls[0])
    board = f"Emulated board {world.serial_number}, with {world.cell}"
    typer.echo(f"{board}, at {speed:g} times real time. Ctrl-C ends it.", err=True)
    with suppress(KeyboardInterrupt):
        server.serve()
