"""`run` and `attach`: from a test to a board, and on to a verdict."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from nickelbench.api.arguments import (
    File,
    Issuing,
    Names,
    Pairs,
    as_typed,
    read_issuing,
    read_said,
    read_test,
)
from nickelbench.api.results import Result
from nickelbench.api.stored import ReportError, judged, reported
from nickelbench.board.access import ConnectedBoard, connect, driving
from nickelbench.board.calendar import clock_has_stopped
from nickelbench.board.client import Board
from nickelbench.board.tester import THERMOMETERS
from nickelbench.cells import Cell
from nickelbench.errors import BoardError, Fix, InputError, plain_file_errors
from nickelbench.judge import Statements
from nickelbench.procedure import Procedure
from nickelbench.procedure.abuse import abuse_warnings
from nickelbench.runs import RunFile, open_run
from nickelbench.runs.emulated import follow_emulated, with_fitting_stage
from nickelbench.runs.events import Audience
from nickelbench.runs.following import Display, follow, remember_run
from nickelbench.runs.naming import free_path, require_free
from nickelbench.runs.notifying import Notifier
from nickelbench.runs.progress import Progress
from nickelbench.runs.runfile import StorageError
from nickelbench.runs.starting import faults_at_once, start_run
from nickelbench.runs.target import Target

_log = logging.getLogger("nickelbench")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with words on where the run stands."""


class Unreachable(BoardError):
    """There is no run to judge, since the board could not be started."""

    def __init__(self, message: str, test: str = "") -> None:
        super().__init__(message)
        self.test = test


class _Logged:
    """With no display, what the operator must know is logged as a warning, and the rest as information."""

    def __init__(self) -> None:
        self._said: set[str | None] = {None}

    def show(self, progress: Progress) -> None:
        for words in (progress.action, progress.warning):
            if words not in self._said:
                _log.log(logging.INFO if progress.emulated else logging.WARNING, "%s", words)
        self._said = {None, progress.action, progress.warning}

    def say(self, message: str) -> None:
        _log.log(logging.INFO if message.startswith("Started") else logging.WARNING, "%s", message)


@plain_file_errors()
def run(
    test: File,
    *,
    cell: File | None = None,
    capacity: str | None = None,
    series: int | None = None,
    rate: str | None = None,
    settings: Pairs = None,
    port: str | None = None,
    emulate: bool = False,
    emu: Pairs = None,
    out: File | None = None,
    detach: bool = False,
    hazardous: bool = False,
    discard: bool = False,
    observe: Pairs = None,
    attest: Names = None,
    waive: Pairs = None,
    serial: str | None = None,
    lab: File | None = None,
    pdf: File | None = None,
    instrument: str | None = None,
    notify: Names = None,
    on_event: File | None = None,
    display: Display | None = None,
    logbook: File | None = None,
) -> Result:
    """Runs a test to its end, judges it, and writes its run file and report. Each keyword is a flag of `run`.

    `display` is told of progress: any object with `show(progress)` and `say(message)`.
    """
    procedure, tested = read_test(test, cell, capacity, series, rate, settings, serial)
    statements = read_said(procedure, observe, attest, waive)
    if procedure.hazardous and not hazardous:
        raise InputError(
            f"{procedure.id} is hazardous: the cell may vent or burst. Put it in a protective chamber "
            "whose door closes the board's interlock, and then add --hazardous.",
            fixes=[Fix("--hazardous")],
        )
    target, path = Target.of(port, instrument, bool(emulate), as_typed(emu)), Path(out) if out else None
    issuing = read_issuing(lab, pdf)
    if logbook is not None:
        from nickelbench.api.filing import prepare_run

        tested, issuer = prepare_run(Path(logbook), tested, issuing.lab)
        issuing = replace(issuing, lab=issuer, logbook=Path(logbook))
        path = path or free_path(Path(logbook) / "runs", procedure.id, tested)
    with _audience(display, notify, on_event) as audience:
        if detach and (notify or on_event):
            audience.say("Warning: a detached run sends no events. Give --notify and --on-event to `serve`.")
        return run_procedure(
            procedure,
            tested,
            target,
            path,
            statements,
            detach=detach,
            discard=discard,
            display=audience,
            issuing=issuing,
        )


@plain_file_errors()
def attach(
    run: File,
    *,
    port: str | None = None,
    lab: File | None = None,
    pdf: File | None = None,
    notify: Names = None,
    on_event: File | None = None,
    display: Display | None = None,
) -> Result:
    """Collects a run from its board, follows it to its end, and judges it."""
    issuing = read_issuing(lab, pdf)
    with _audience(display, notify, on_event) as audience, open_run(Path(run)) as stored:
        serial = stored.header.board.serial
        if stored.header.port and not stored.complete:
            audience.follow(stored)
            try:
                with (
                    driving(serial),
                    connect(port or serial, serial=serial, last_port=stored.header.port) as board,
                ):
                    remember_run(stored)
                    _see_through(stored, board, audience)
            except BoardError as error:
                return _lost(stored, error, audience)
        return _finish(stored, audience, issuing)


def run_procedure(
    procedure: Procedure,
    cell: Cell,
    target: Target,
    out: Path | None,
    statements: Statements | None = None,
    *,
    detach: bool = False,
    discard: bool = False,
    display: Display | None = None,
    issuing: Issuing | None = None,
) -> Result:
    display = display if isinstance(display, Audience) else Audience(display or _Logged())
    issuing = issuing or Issuing()
    if detach and target.emulate:
        raise InputError(
            "--detach needs a board that outlives this command. Start `nickelbench emulate`, and use --port.",
            fixes=(),  # --port helps only once --emulate is left out.
        )
    if detach and issuing.pdf:
        display.say("Warning: a detached run has no report yet. Give --pdf again to `attach`.")
    if out:
        require_free(out)
    for warning in abuse_warnings(procedure, cell).values():
        display.say(f"Warning: {warning}")
    if target.emu and (fitted := with_fitting_stage(target.emu, procedure, cell)) != list(target.emu):
        display.say(
            f"That stage holds no current as small as this test's, so the world is: {' '.join(fitted)}"
        )
        target = replace(target, emu=fitted)
    try:
        with target.drive(cell) as board:
            folder = board.bench_folder if isinstance(board, ConnectedBoard) else None
            if detach and not (board.identity.is_board or folder):
                raise InputError(
                    f"A {board.identity.name} needs this computer for each step. Leave out --detach, "
                    f"or first start `nickelbench serve --port {board.channel.name}`."
                )
            path = out or free_path(Path(folder or ""), procedure.id, cell)
            world = (target.emu or ()) if target.emulate else None
            if board.identity.is_board and clock_has_stopped(board):
                display.say(
                    "Warning: this board's clock is missing or has stopped, and its coin cell may be flat. "
                    "A power cut that it cannot time would spoil the test. See `nickelbench selftest`."
                )
            try:
                with start_run(board, procedure, cell, path, discard=discard, emulated_world=world) as run:
                    run.add_statements(statements or Statements())
                    run.store_lab(issuing.lab)
                    if issuing.logbook:
                        run.store_logbook(issuing.logbook)
                    return _conduct(run, board, detach, display, issuing)
            except Interrupted:
                raise
            except KeyboardInterrupt:
                raise Interrupted(_start_broken_off(path, target, board)) from None
    except BoardError as error:
        raise Unreachable(str(error), procedure.id) from error


@contextmanager
def _audience(display: Display | None, notify: Names, on_event: File | None) -> Iterator[Audience]:
    shown = display or _Logged()
    urls = [notify] if isinstance(notify, str) else list(notify or ())
    program = None if on_event is None else str(on_event)
    with Notifier(urls, program, lambda words: shown.say(f"Warning: {words}")) as notifier:
        yield Audience(shown, notifier.send)


def _conduct(run: RunFile, board: Board, detach: bool, display: Audience, issuing: Issuing) -> Result:
    display.follow(run)
    _introduce(run, display)
    if detach and not faults_at_once(board):
        return replace(
            judged(run), verdict="incomplete", reason="It has begun.", run_file=run.path, detached=True
        )
    try:
        _see_through(run, board, display)
    except BoardError as error:
        return _lost(run, error, display)
    return _finish(run, display, issuing)


def _introduce(run: RunFile, display: Display) -> None:
    board = run.header.board
    tester = "board" if board.is_board else board.name
    display.say(
        f"Started {run.header.test} on {'emulated ' * board.emulated}{tester} {board.serial}, into {run.path}"
    )
    if board.calibrated_on is None:
        mend = "See `nickelbench calibrate`" if board.is_board else "It holds no date of calibration"
        display.say(f"Warning: this {tester} is not calibrated, so it can give no pass. {mend}.")
    air = next((step.ambient for step in run.header.schedule if step.ambient), None)
    blind = run.header.ranges and THERMOMETERS in run.header.ranges.lacks
    if air and blind and "ambient" not in run.statements.attested:
        display.say(
            f"This {tester} has no thermometer. Keep the air at {air}, and then vouch for it: "
            f"nickelbench observe {_typed(run.path)} --attest ambient"
        )


def _see_through(run: RunFile, board: Board, display: Audience) -> None:
    in_process, serial = run.header.port is None, run.header.board.serial

    def reconnect() -> Board:
        try:
            return connect(serial)
        except BoardError as error:
            display.lose(str(error))
            raise

    try:
        if in_process:
            follow_emulated(run, board, display)
        else:
            follow(run, board, display, reconnect)
    except KeyboardInterrupt:
        raise Interrupted(_ended_here(run.path) if in_process else _leave(run.path, board)) from None
    except StorageError as error:
        if in_process:
            raise
        raise StorageError(f"{error} No record is lost.\n{_leave(run.path, board)}") from error


def _finish(run: RunFile, display: Audience, issuing: Issuing) -> Result:
    """The verdict is given even when its report cannot be written."""
    try:
        result = reported(run, issuing.lab)
    except ReportError as error:
        display.say(f"Warning: {error}")
        result = error.result
    except KeyboardInterrupt:
        raise Interrupted(
            f"The run has ended, and {run.path} holds all of it. `nickelbench attach` judges it."
        ) from None
    try:
        result = result.with_files(pdf=issuing.pdf)
    except InputError as error:
        display.say(f"Warning: {error} `nickelbench report` can still write the PDF.")
    display.end(result.verdict, result.reason, result.report)
    return replace(result, run_file=run.path)


def _lost(run: RunFile, error: BoardError, display: Audience) -> Result:
    """A board that cannot be reached is the verdict `fault`, given with what the run has measured so far."""
    display.say(f"error: {error}")
    display.lose(str(error))
    return replace(judged(run), verdict="fault", reason=str(error), run_file=run.path)


def _start_broken_off(path: Path, target: Target, board: Board) -> str:
    if not path.exists():
        return "Nothing was started."
    if target.emulate:
        return _ended_here(path)
    return _leave(path, board, "The board may have begun the test.")


def _leave(path: Path, board: Board, opening: str = "The board goes on by itself.") -> str:
    """Lets go of the tester, and says how that leaves the run."""
    serial = board.identity.serial
    if not board.identity.is_board:
        from nickelbench.instruments.memory import MemoryFile

        board.close()
        opening = (
            "The instrument still has its step. Unless `serve` has it, it switches off at that step's end."
            if MemoryFile(serial).load().armed
            else "The output is off, and the test waits. The judge weighs the pause."
        )
    return ways_on(path, serial, opening)


def _ended_here(path: Path) -> str:
    return f"The emulated board ends with this command. {path} holds the run so far."


def _typed(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def ways_on(path: Path, serial: str, opening: str = "The board goes on by itself.") -> str:
    return (
        f"{opening}\n"
        f"  Collect and follow it:  nickelbench attach {_typed(path)}\n"
        f"  End the test:           nickelbench stop --port {serial}"
    )
