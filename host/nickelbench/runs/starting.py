"""Starts a run. Whatever can refuse it does so before any file is made or any current flows."""

import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from nickelbench import __version__
from nickelbench.accuracy import Accuracy
from nickelbench.board.budget import stage_accuracy
from nickelbench.board.client import Board, Refused, under_way
from nickelbench.board.profile import described_profile, require_range
from nickelbench.board.tester import Tester
from nickelbench.cells import Cell
from nickelbench.errors import BoardError, Fix, InputError
from nickelbench.procedure import Procedure
from nickelbench.procedure.compiler import compile_procedure
from nickelbench.procedure.script import parse_script, to_script
from nickelbench.runs.collector import awaits_memory
from nickelbench.runs.following import find_run, follow, remember_run
from nickelbench.runs.header import Header
from nickelbench.runs.naming import SUFFIX
from nickelbench.runs.runfile import RunFile, create_run, open_run
from nickelbench.runs.schedule import plan_schedule
from nickelbench_protocol import calibration

# For a stage whose profile states no tolerance. Drift and self-heating are included.
_STAGE_SHUNT_ERROR = 0.005
_STAGE_DIVIDER_ERROR = 0.002
_FIRST_LOOKS, _LOOK_EVERY_S = 30, 0.05


def start_run(
    board: Board,
    procedure: Procedure,
    cell: Cell,
    path: Path,
    *,
    discard: bool = False,
    emulated_world: Sequence[str] | None = None,
) -> RunFile:
    """Makes the run file, then starts the board. `discard` gives up the last run's uncollected records.

    `emulated_world` is for a board that lives only in this process: the options that made it.
    """
    require_range(procedure, cell, described_profile(board.description), emulated=emulated_world is not None)
    _finish_last_run(board, discard)
    header = _make_header(board, procedure, cell, emulated_world)
    run = create_run(path, replace(header, follows=_earlier_runs(cell, path.parent)))
    if header.port:
        remember_run(run)
    try:
        board.start(header.program, header.run_id, round(time.time()), discard=discard)
    except Refused:
        run.close()
        path.unlink()
        raise
    except BoardError as error:
        run.close()
        raise BoardError(
            f"{error} The test may have begun: `nickelbench attach {path}` will tell."
        ) from error
    return run


def faults_at_once(board: Board) -> bool:
    """Watches a run's first second, in which a missing cell or a bad lead shows."""
    with suppress(BoardError):
        for _ in range(_FIRST_LOOKS):
            status = board.status()
            if status.run_s >= 1 or not under_way(status):
                return bool(status.fault) and status.run_s <= 1
            board.channel.idle(_LOOK_EVERY_S)
    return False


def _finish_last_run(board: Board, discard: bool) -> None:
    status, serial = board.status(), board.identity.serial
    if awaits_memory(status):
        raise BoardError(status.tail.decode(errors="replace"))
    if under_way(status):
        raise InputError(
            f"Board {serial} is in mid-test. See it with `nickelbench status --port {serial}`, "
            "or end it with `nickelbench stop`."
        )
    if status.acknowledged == status.next_record or discard:
        return
    if last := find_run(status.run_id):
        with last:
            follow(last, board)
        return
    raise InputError(
        f"Board {serial} holds {status.next_record - status.acknowledged} records of its last run that no "
        "run file has. Collect them with `nickelbench attach RUN`, or give them up with --discard.",
        fixes=[Fix("--discard")],
    )


def _earlier_runs(cell: Cell, folder: Path) -> tuple[int, ...]:
    found = set()
    for path in folder.glob(f"*{SUFFIX}") if cell.serial else ():
        with suppress(InputError), open_run(path) as run:
            if run.cell.serial == cell.serial:
                found.add(run.header.run_id)
    return tuple(sorted(found))


def _make_header(board: Board, procedure: Procedure, cell: Cell, world: Sequence[str] | None) -> Header:
    script = to_script(procedure)
    # The board runs the procedure as the file will give it back to the judge.
    stored = parse_script(script)
    compiled = compile_procedure(stored, cell, board.description)
    blob = board.calibration()
    return Header(
        run_id=secrets.randbits(63) + 1,
        started_unix_s=round(time.time()),
        software=__version__,
        test=stored.id,
        title=stored.title,
        cell=cell,
        script=script,
        board=board.identity,
        port=board.channel.name if world is None else None,
        emulated_world=tuple(world or ()),
        current_scale=board.description.current_scale,
        calibration=blob,
        accuracy=_accuracy(board.tester, blob),
        program=compiled.code,
        schedule=plan_schedule(stored, cell, compiled.nodes),
        ranges=described_profile(board.description),
    )


def _accuracy(tester: Tester, blob: bytes) -> Accuracy | None:
    try:
        stage = calibration.decode(blob).stage
    except ValueError as error:
        raise BoardError(f"Cannot read the board's calibration: {error}.") from error
    if stage is None:
        return tester.accuracy
    divider = stage.divider_milli / 1000
    shunt_error, divider_error = (hundredths / 1e4 for hundredths in stage.tolerances)
    return stage_accuracy(
        stage.full_scale_ma / 1000,
        stage.shunt_nohm / 1e9,
        current_gain=shunt_error or _STAGE_SHUNT_ERROR,
        divider=divider,
        voltage_gain=divider_error or (_STAGE_DIVIDER_ERROR if divider > 1 else 0.0),
        model=tester.model,
    )
