"""`boards`, `selftest` and `calibrate`: looking after the boards themselves."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nickelbench.cli import options
from nickelbench.cli.output import show_json, show_table
from nickelbench.errors import BoardError, InputError

if TYPE_CHECKING:
    from nickelbench.board.calibrate import Reference
    from nickelbench.board.client import Board
    from nickelbench.runs.survey import Found
    from nickelbench_protocol.calibration import Calibration

commands = typer.Typer()


@commands.command()
def boards(
    port: Annotated[
        list[str] | None,
        typer.Option("--port", help="Look here, and not on USB. Give it once for each port."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the boards that are plugged in, and what each is doing."""
    from nickelbench.runs.survey import Found, Silent, survey

    seen = survey(port or ())
    found = [each for each in seen if isinstance(each, Found)]
    silent = [each for each in seen if isinstance(each, Silent)]
    if as_json:
        listed = [each.progress.as_json() | asdict(each.identity) for each in found]
        show_json({"boards": listed, "silent": [asdict(each) for each in silent]})
    elif found:
        show_table(
            ("serial", "port", "firmware", "calibrated", "state", "notes"), list(map(_board_row, found))
        )
    elif not silent:
        typer.echo("No board is plugged in. A new Pico needs `nickelbench flash` first.")
    for each in silent:
        typer.echo(each.reason, err=True)
    if port and silent:
        raise typer.Exit(BoardError.exit_code)


def _board_row(found: "Found") -> tuple[str, ...]:
    board, progress = found.identity, found.progress
    notes = (
        board.model,
        "emulated" * board.emulated,
        "external stage" * board.external_stage,
        progress.test,
        progress.fault,
    )
    calibrated = board.calibrated_on or "never"
    return (
        board.serial,
        found.port,
        board.firmware,
        calibrated,
        progress.state,
        ", ".join(filter(None, notes)),
    )


@commands.command()
def selftest(
    port: options.Port = None,
    emulate: options.Emulate = False,
    emu: options.Emu = None,
    as_json: options.Json = False,
) -> None:
    """Check every chip, the safety latch and the output switch. With a cell in, it passes 20 mA briefly."""
    from nickelbench.board.selftest import self_test
    from nickelbench.runs.target import Target

    with Target(_port_or_only_board(port, emulate), emulate, emu).drive(None) as board:
        checks = self_test(board)
    failed = sum(check.outcome == "failed" for check in checks)
    if as_json:
        listed = [asdict(check) for check in checks]
        show_json(asdict(board.identity) | {"passed": not failed, "checks": listed})
    else:
        show_table(("check", "outcome", ""), [(check.name, check.outcome, check.reason) for check in checks])
        typer.echo(f"\n{_name(board)} {f'failed {failed} of the checks' if failed else 'failed no check'}.")
        if not board.identity.calibrated_on:
            typer.echo("It is not calibrated, so it can give no pass. See `nickelbench calibrate`.")
    if failed:
        raise typer.Exit(BoardError.exit_code)


@commands.command()
def calibrate(
    port: options.Port = None,
    emulate: options.Emulate = False,
    emu: options.Emu = None,
    stage: Annotated[
        str | None,
        typer.Option(
            "--stage", help="Move to an external stage (a profile, or a size such as 500A), or to none."
        ),
    ] = None,
    meter: Annotated[str, typer.Option("--meter", help="The reference meter, for the record.")] = "",
    show: Annotated[bool, typer.Option("--show", help="Only show the board's calibration.")] = False,
    restore: Annotated[
        str | None,
        typer.Option("--restore", metavar="FILE|latest", help="Put a saved copy back on the board."),
    ] = None,
) -> None:
    """Calibrate the voltage and each current range against a reference meter, and keep a copy."""
    from nickelbench.board.calibrate import install
    from nickelbench.board.calibration_file import latest_copy, read_copy
    from nickelbench.cli.meter import board_and_meter, show_calibration
    from nickelbench.runs.target import Target
    from nickelbench_protocol.calibration import decode

    if show + bool(restore) + bool(stage) > 1:
        raise InputError("Give only one of --show, --restore and --stage.", fixes=())
    target = Target(_port_or_only_board(port, emulate), emulate, emu)
    with board_and_meter(target, stage) as (board, reference):
        serial = board.identity.serial
        if show:
            calibration, date = decode(board.calibration()), board.identity.calibrated_on
            outcome = f"was calibrated on {date}" if date else "is not calibrated"
        elif restore:
            path = latest_copy(serial) if restore.lower() == "latest" else Path(restore)
            calibration, outcome = read_copy(path, serial), f"now has the calibration in {path}"
            install(board, calibration)
        else:
            calibration, path = _calibrate_anew(board, reference, stage, meter)
            outcome = f"is calibrated. A copy is in {path}"
    show_calibration(calibration)
    typer.echo(f"\n{_name(board)} {outcome}.")


def _calibrate_anew(
    board: "Board", reference: "Reference", stage_text: str | None, meter: str
) -> tuple["Calibration", Path]:
    from nickelbench.board.calibrate import calibrate, install
    from nickelbench.board.calibration_file import copies_folder, save_copy
    from nickelbench.board.stage import read_stage
    from nickelbench_protocol.calibration import decode

    copies_folder()  # Better to fail now than after the operator's work.
    stage = decode(board.calibration()).stage
    if stage_text:
        stage = None if stage_text.lower() == "none" else read_stage(stage_text)
    calibration = calibrate(board, reference, stage)
    path = save_copy(board.identity.serial, calibration, meter)
    install(board, calibration)
    return calibration, path


def _port_or_only_board(port: str | None, emulate: bool) -> str | None:
    from nickelbench.board.discovery import locate

    return port if port or emulate else locate(None)


def _name(board: "Board") -> str:
    identity = board.identity
    return f"{'Emulated board' if identity.emulated else 'Board'} {identity.serial} ({identity.model})"
