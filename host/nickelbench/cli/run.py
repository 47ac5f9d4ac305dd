"""`run` and `attach`: a test on a board."""

from pathlib import Path
from typing import Annotated

import typer

from nickelbench.cli import options
from nickelbench.errors import InputError

commands = typer.Typer()

Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="RUN", help="The new run file. By default it is named for cell, test and time."
    ),
]
Detach = Annotated[bool, typer.Option("--detach", help="Return once the board has started.")]
Discard = Annotated[
    bool,
    typer.Option("--discard", help="Give up any records of the board's last run that were not collected."),
]


@commands.command()
def run(
    test: options.Test,
    cell: options.CellName = None,
    capacity: options.Capacity = None,
    series: options.Series = None,
    rate: options.Rate = None,
    settings: options.Settings = None,
    port: options.Port = None,
    emulate: options.Emulate = False,
    emu: options.Emu = None,
    out: Out = None,
    detach: Detach = False,
    hazardous: Annotated[
        bool, typer.Option("--hazardous", help="Confirm that the cell is in a protective chamber.")
    ] = False,
    discard: Discard = False,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    as_json: options.Json = False,
) -> None:
    """Run a test, judge it, and write its run file and report."""
    from nickelbench.cells import read_cell
    from nickelbench.cli.running import Target, run_procedure
    from nickelbench.judge import read_statements
    from nickelbench.standards import resolve

    tested = read_cell(cell, capacity, series, settings)
    procedure = resolve(test, tested, rate)
    statements = read_statements(procedure, observe, attest, waive)
    if procedure.hazardous and not hazardous:
        raise InputError(
            f"{procedure.id} is hazardous: the cell may vent or burst. Put it in a protective chamber "
            "whose door closes the board's interlock, and then add --hazardous."
        )
    target = Target(port, emulate, emu)
    run_procedure(procedure, tested, target, out, statements, detach=detach, discard=discard, as_json=as_json)


@commands.command()
def attach(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run file that `run` made.")],
    port: options.Port = None,
    as_json: options.Json = False,
) -> None:
    """Collect a run from its board, follow it to its end, and judge it."""
    from nickelbench.board.access import connect, driving
    from nickelbench.cli.running import finish, losing_the_board, see_through
    from nickelbench.runs import open_run
    from nickelbench.runs.following import remember_run

    with open_run(run) as stored:
        serial = stored.header.board.serial
        if stored.header.port and not stored.complete:
            with (
                losing_the_board(stored, as_json),
                driving(serial),
                connect(port or serial, serial=serial, last_port=stored.header.port) as board,
            ):
                remember_run(stored)
                see_through(stored, board)
        finish(stored, as_json)
