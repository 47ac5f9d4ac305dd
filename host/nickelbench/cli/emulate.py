"""`emulate`: an emulated board behind a port."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

import typer

from nickelbench.cli.options import Capacity, CellName, Emu, Series, speed_option
from nickelbench.errors import InputError
from nickelbench.fixes import offering

commands = typer.Typer()

_FASTEST = 1e9


@commands.command()
def emulate(
    speed: Annotated[float, speed_option(_FASTEST, help="A multiple of real time.")] = 1.0,
    emu: Emu = None,
    cell: CellName = None,
    capacity: Capacity = None,
    series: Series = None,
) -> None:
    """Serve an emulated board. The first line of output is the value for --port."""
    from nickelbench.board.tester import INSTRUMENTS
    from nickelbench.cells import read_cell
    from nickelbench.emulator import EmulatedBoard, EmulatorServer, read_world
    from nickelbench.emulator.instrument import InstrumentServer
    from nickelbench.emulator.keithley import SimulatedKeithley
    from nickelbench.emulator.world import key_fix
    from nickelbench.quantities import read_positive

    named = read_cell(cell, capacity, series, None) if cell or capacity or series else None
    world = read_world(emu, named)
    if not named and (gives := dict(world.cell_options).get("capacity")):
        # Until a host names its cell, the stand-in must be of a size that can give this.
        with offering(key_fix("capacity")):
            capacity_ah = read_positive(gives, "Ah", "--emu capacity")
        world = replace(world, cell=replace(world.cell, capacity_ah=capacity_ah))
    # Locks and `attach` go by the serial number, so two served boards must not share one.
    world = replace(world, serial=world.serial or f"{world.serial_number}-{os.getpid()}")
    server: EmulatorServer | InstrumentServer
    if world.board in INSTRUMENTS:
        if speed != 1 or world.faults:
            raise InputError(
                f"A served {world.board} keeps real time, with no faults. For those, use `run --emulate`."
            )
        server, named = InstrumentServer(SimulatedKeithley(world)), world.cell
    else:
        server = EmulatorServer([EmulatedBoard(world)], speed, any_cell=not named)
    typer.echo(server.urls[0])
    board = f"Emulated board {world.serial_number}, with {named or 'the cell that each run names'}"
    typer.echo(f"{board}, at {speed:g} times real time. Ctrl-C ends it.", err=True)
    with suppress(KeyboardInterrupt):
        server.serve()
