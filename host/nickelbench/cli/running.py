"""What `run`, `attach`, `charge` and `discharge` share: from a procedure to a board, and on to a verdict."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import typer

from nickelbench.board.access import ConnectedBoard, connect, driving
from nickelbench.board.client import Board
from nickelbench.cells import Cell
from nickelbench.cli.progress import display, tell
from nickelbench.cli.verdict import conclude
from nickelbench.errors import BoardError, InputError
from nickelbench.judge import Statements
from nickelbench.procedure import Procedure
from nickelbench.runs import RunFile, report_path
from nickelbench.runs.emulated import emulated_board, follow_emulated
from nickelbench.runs.following import follow
from nickelbench.runs.naming import free_path, require_free
from nickelbench.runs.runfile import StorageError
from nickelbench.runs.verdict import judge_and_report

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
    from nickelbench.runs.starting import start_run

    if detach and target.emulate:
        raise InputError(
            "--detach needs a board that outlives this command. Start `nickelbench emulate`, and use --port."
        )
    if out:
        require_free(out)
    with unreachable_as_json(procedure.id, as_json), target.drive(cell) as board:
        folder = board.bench_folder if isinstance(board, ConnectedBoard) else None
        path = out or free_path(Path(folder or ""), procedure.id, cell)
        world = (target.emu or ()) if target.emulate else None
        with start_run(board, procedure, cell, path, discard=discard, emulated_world=world) as run:
            run.add_statements(statements or Statements())
            _introduce(run)
            if detach:
                _leave_running(run, as_json)
            see_through(run, board)
            finish(run, as_json)


def see_through(run: RunFile, board: Board) -> None:
    in_process = run.header.port is None
    try:
        with display() as shown:
            if in_process:
                follow_emulated(run, board, shown)
            else:
                follow(run, board, shown, lambda: connect(run.header.board.serial))
    except KeyboardInterrupt:
        left = f"The emulated board ends with this command. {run.path} holds the run so far."
        tell(f"\n{left if in_process else _still_running(run)}")
        raise typer.Exit(_INTERRUPTED) from None
    except StorageError as error:
        if in_process:
            raise
        raise StorageError(f"{error} No record is lost.\n{_still_running(run)}") from error


def finish(run: RunFile, as_json: bool) -> NoReturn:
    conclude(judge_and_report(run), as_json, report_path(run.path), run.path)


@contextmanager
def unreachable_as_json(test: str, as_json: bool) -> Iterator[None]:
    """A board that cannot be reached is the verdict `fault`, so a script gets its document then too."""
    try:
        yield
    except BoardError as error:
        if as_json:
            typer.echo(json.dumps(_unjudged(test, "fault", str(error)), indent=2))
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
        typer.echo(json.dumps(_unjudged(run.header.test, "incomplete", "It has begun.") | started, indent=2))
    else:
        typer.echo(_still_running(run))
    raise typer.Exit


def _still_running(run: RunFile) -> str:
    path = f'"{run.path}"' if " " in str(run.path) else run.path
    return (
        "The board goes on by itself.\n"
        f"  Collect and follow it:  nickelbench attach {path}\n"
        f"  End the test:           nickelbench stop --port {run.header.board.serial}"
    )
