"""`run` and `attach`: a test on a board."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import nickelbench as nb
from nickelbench.cli import options
from nickelbench.cli.output import show_json, tell
from nickelbench.cli.results import conclude

if TYPE_CHECKING:
    from nickelbench.runs.following import Display

commands = typer.Typer()

_INTERRUPTED = 130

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
    context: typer.Context,
    test: options.Test,
    cell: options.CellName = None,
    capacity: options.Capacity = None,
    series: options.Series = None,
    serial: options.Serial = None,
    rate: options.Rate = None,
    settings: options.Settings = None,
    port: options.Port = None,
    instrument: Annotated[
        str | None,
        typer.Option(
            "--instrument", metavar="keithley@ADDRESS", help="A Keithley 2450 or 2460, by its VISA address."
        ),
    ] = None,
    emulate: options.Emulate = False,
    emu: options.Emu = None,
    out: Out = None,
    logbook: options.Logbook = None,
    detach: Detach = False,
    hazardous: Annotated[
        bool, typer.Option("--hazardous", help="Confirm that the cell is in a protective chamber.")
    ] = False,
    discard: Discard = False,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    notify: options.Notify = None,
    on_event: options.OnEvent = None,
    as_json: options.Json = False,
) -> None:
    """Run a test, judge it, and write its run file and report."""
    with watching(as_json) as shown:
        result = nb.run(**options.passed_on(context), display=shown)
    conclude_run(result, as_json)


@commands.command()
def attach(
    context: typer.Context,
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run file that `run` made.")],
    port: options.Port = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    notify: options.Notify = None,
    on_event: options.OnEvent = None,
    as_json: options.Json = False,
) -> None:
    """Collect a run from its board, follow it to its end, and judge it."""
    with watching(as_json) as shown:
        result = nb.attach(**options.passed_on(context), display=shown)
    conclude(result, as_json)


@contextmanager
def watching(as_json: bool) -> Iterator["Display"]:
    """Shows a run's progress. A script gets its document even when there is no board to start a run on."""
    from nickelbench.api.running import Interrupted, Unreachable
    from nickelbench.cli.progress import display

    try:
        with display() as shown:
            yield shown
    except Interrupted as interruption:
        tell(f"\n{interruption}")
        raise typer.Exit(_INTERRUPTED) from None
    except Unreachable as error:
        if as_json:
            lists = ("criteria", "deviations", "unverified", "awaiting", "steps")
            unjudged = {"test": error.test, "verdict": "fault", "reason": str(error), "emulated": None}
            show_json(unjudged | dict.fromkeys(lists, ()))
        raise


def conclude_run(result: "nb.Result", as_json: bool) -> None:
    from nickelbench.api.running import ways_on

    serial = result.instrument.serial
    if not (result.detached and result.run_file and serial):
        conclude(result, as_json)
    if as_json:
        show_json(result.to_dict() | {"serial": serial})
    else:
        typer.echo(ways_on(result.run_file, serial, "The test goes on without this command."))
