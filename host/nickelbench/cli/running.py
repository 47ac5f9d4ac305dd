"""What `run`, `attach`, `charge` and `discharge` share: from a procedure to a board, and on to a verdict."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

import typer

from nickelbench.board.access import ConnectedBoard, connect, driving
from nickelbench.board.client import Board
from nickelbench.cells import Cell
from nickelbench.cli.output import show_json
from nickelbench.cli.progress import display, tell
from nickelbench.cli.verdict import conclude
from nickelbench.errors import BoardError, InputError
from nickelbench.judge import Statements
from nickelbench.procedure import Procedure
from nickelbench.runs import RunFile, report_path
from nickelbench.runs.emulated import emulated_board, follow_emulated, with_fitting_stage
from nickelbench.runs.following import follow
from nickelbench.runs.naming import free_path, require_free
from nickelbench.runs.runfile import StorageError
from nickelbench.runs.verdict import ReportError, judge_and_report, judge_run

_INTERRUPTED = 130


@dataclass(frozen=True)
class Target:
    """The board that the options name."""

    port: str | None
    emulate: bool
    emu: list[str] | None

    def __post_init__(self) -> None:
        if bool(self.port) == self.emulate:
            raise InputError(
                "Give --port or --emulate, not both."
                if self.emulate
                else "Name the board with --port (`nickelbench boards` lists them), or use --emulate."
            )
        if self.emu and not self.emulate:
            raise InputError("--emu needs --emulate. For a served board, give it to `nickelbench emulate`.")

    @contextmanager
    def drive(self, cell: Cell | None) -> Iterator[Board]:
        with (
            emulated_board(self.emu, cell) if self.emulate else connect(self.port) as board,
            ExitStack() as held,
        ):
            if not self.emulate:
                held.enter_context(driving(board.identity.serial))
                if cell and board.identity.emulated:
                    from nickelbench.emulator.holder import put_in

                    put_in(board.channel, cell)
            yield board


def run_procedure(
    procedure: Procedure,
    cell: Cell,
    target: Target,
    out: Path | None,
    statements: Statements | None = None,
    *,
    detach: bool,
    discard: bool,
    as_json: bool,
) -> NoReturn:
    from nickelbench.runs.starting import faults_at_once, start_run

    if detach and target.emulate:
        raise InputError(
            "--detach needs a board that outlives this command. Start `nickelbench emulate`, and use --port."
        )
    if out:
        require_free(out)
    if target.emu and (fitted := with_fitting_stage(target.emu, procedure, cell)) != list(target.emu):
        tell(f"That stage holds no current as small as this test's, so the world is: {' '.join(fitted)}")
        target = replace(target, emu=fitted)
    with _unreachable_as_json(procedure.id, as_json), target.drive(cell) as board:
        folder = board.bench_folder if isinstance(board, ConnectedBoard) else None
        path = out or free_path(Path(folder or ""), procedure.id, cell)
        world = (target.emu or ()) if target.emulate else None
        try:
            with start_run(board, procedure, cell, path, discard=discard, emulated_world=world) as run:
                run.add_statements(statements or Statements())
                _introduce(run)
                if detach and not faults_at_once(board):
                    _leave_running(run, as_json)
                with losing_the_board(run, as_json):
                    see_through(run, board)
                finish(run, as_json)
        except KeyboardInterrupt:
            if not path.exists():
                _interrupted("Nothing was started.")
            if target.emulate:
                _interrupted(_ended_here(path))
            _interrupted(_ways_on("The board may have begun the test.", path, board.identity.serial))


def see_through(run: RunFile, board: Board) -> None:
    in_process = run.header.port is None
    try:
        with display() as shown:
            if in_process:
                follow_emulated(run, board, shown)
            else:
                follow(run, board, shown, lambda: connect(run.header.board.serial))
    except KeyboardInterrupt:
        _interrupted(_ended_here(run.path) if in_process else _still_running(run))
    except StorageError as error:
        if in_process:
            raise
        raise StorageError(f"{error} No record is lost.\n{_still_running(run)}") from error


def finish(run: RunFile, as_json: bool) -> NoReturn:
    """The verdict is given even when its report cannot be written."""
    report: Path | None = report_path(run.path)
    try:
        result = judge_and_report(run)
    except ReportError as error:
        tell(f"Warning: {error}")
        result, report = error.result, None
    except KeyboardInterrupt:
        _interrupted(f"The run has ended, and {run.path} holds all of it. `nickelbench attach` judges it.")
    conclude(result, as_json, report, run.path)


@contextmanager
def losing_the_board(run: RunFile, as_json: bool) -> Iterator[None]:
    """A board that cannot be reached is the verdict `fault`, given with what the run has measured so far."""
    try:
        yield
    except BoardError as error:
        tell(f"error: {error}")
        so_far = judge_run(run)
        conclude(replace(so_far, verdict="fault", reason=str(error)), as_json, run_file=run.path)


@contextmanager
def _unreachable_as_json(test: str, as_json: bool) -> Iterator[None]:
    """A script gets its document even when there is no board to start a run on."""
    try:
        yield
    except BoardError as error:
        if as_json:
            show_json(_unjudged(test, "fault", str(error)))
        raise


def _unjudged(test: str, verdict: str, reason: str) -> dict[str, object]:
    empty: dict[str, object] = {
        name: [] for name in ("criteria", "deviations", "unverified", "awaiting", "steps")
    }
    return {"test": test, "verdict": verdict, "reason": reason, "emulated": None} | empty


def _introduce(run: RunFile) -> None:
    board = run.header.board
    tell(f"Started {run.header.test} on {'emulated ' * board.emulated}board {board.serial}, into {run.path}")
    if board.calibrated_on is None:
        tell("Warning: this board is not calibrated, so it can give no pass. See `nickelbench calibrate`.")


def _leave_running(run: RunFile, as_json: bool) -> NoReturn:
    board = run.header.board
    if as_json:
        started = {"emulated": board.emulated, "serial": board.serial, "run_file": str(run.path)}
        show_json(_unjudged(run.header.test, "incomplete", "It has begun.") | started)
    else:
        typer.echo(_still_running(run))
    raise typer.Exit


def _interrupted(words: str) -> NoReturn:
    tell(f"\n{words}")
    raise typer.Exit(_INTERRUPTED)


def _ended_here(path: Path) -> str:
    return f"The emulated board ends with this command. {path} holds the run so far."


def _still_running(run: RunFile) -> str:
    return _ways_on("The board goes on by itself.", run.path, run.header.board.serial)


def _ways_on(opening: str, path: Path, serial: str) -> str:
    typed = f'"{path}"' if " " in str(path) else path
    return (
        f"{opening}\n"
        f"  Collect and follow it:  nickelbench attach {typed}\n"
        f"  End the test:           nickelbench stop --port {serial}"
    )
