"""Follows a run to its end: collects it, says how it goes, and finds the board again when it vanishes."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from nickelbench.board.client import Board, under_way
from nickelbench.board.ports import PortError
from nickelbench.cells import Cell
from nickelbench.errors import BoardError, InputError
from nickelbench.home import recall, remember
from nickelbench.runs.collector import collect
from nickelbench.runs.naming import runs_in
from nickelbench.runs.progress import Progress, read_progress
from nickelbench.runs.runfile import RunFile, open_run
from nickelbench.runs.schedule import estimate_begun, next_chamber_move, time_left_s
from nickelbench_protocol import messages, program, records
from nickelbench_protocol.messages import Status

_POLL_S = 0.2
_RECONNECT_S = 1.0
_EMULATOR_TRIES = 20
_TALLY_AT_ONCE = 10_000
_KIND_AT = 4
_EDGES = (records.BEGIN, records.END)
_SIGNS = {program.CHARGE: 1, program.HOLD: 1, program.DISCHARGE: -1}


class Display(Protocol):
    def show(self, progress: Progress) -> None: ...
    def say(self, message: str) -> None: ...


class Follower:
    """`run`, `attach` and `serve` all call its `step`, which does a little and never waits."""

    def __init__(self, run: RunFile) -> None:
        self.run = run
        self._begun: Counter[int] = Counter()
        self._tallied = self._sign = 0
        self._last_moved_uah: int | None = None

    def step(self, board: Board) -> Progress:
        status = collect(board, self.run)
        progress = self.describe(board, status)
        return replace(progress, uncollected=max(status.next_record - self._tallied, 0))

    def describe(self, board: Board, status: Status) -> Progress:
        """The board's own account, with what the run file adds to it."""
        header, check = self.run.header, self.run.last_clock_check()
        self._tally_steps()
        progress = replace(
            read_progress(board, status),
            run_file=str(self.run.path),
            test=header.test,
            title=header.title,
            cell=name_cell(header.cell),
            moved_ah=self._moved_ah(status),
            warning=check.warning(header.started_unix_s) if check else None,
        )
        return self._with_schedule(progress, status) if under_way(status) else progress

    def _with_schedule(self, progress: Progress, status: Status) -> Progress:
        schedule = self.run.header.schedule
        waiting = status.state in (messages.AWAITING_AMBIENT, messages.AWAITING_OPERATOR)
        words = next((step.words for step in schedule if step.place == status.place), progress.step)
        begun = estimate_begun(schedule, self._begun, status.place, status.steps_begun)
        move = next_chamber_move(schedule, status.place)
        return replace(
            progress,
            step="rest" if waiting else words,
            left_s=time_left_s(schedule, begun, status.place, 0 if waiting else status.step_s),
            left_at_most=any(step.at_most for step in schedule if step.place >= status.place),
            action=progress.action or (move and f"When this step ends, set the chamber to {move}."),
        )

    def _tally_steps(self) -> None:
        while batch := self.run.records(self._tallied, _TALLY_AT_ONCE):
            self._tallied += len(batch)
            for record in (records.Record.unpack(data) for data in batch if data[_KIND_AT] in _EDGES):
                if record.kind == records.BEGIN:
                    self._begun[record.value] += 1
                    self._sign = _SIGNS.get(record.detail, 0)
                elif self._sign:
                    self._last_moved_uah = self._sign * record.value

    def _moved_ah(self, status: Status) -> float | None:
        sign = under_way(status) and _SIGNS.get(status.step_kind)
        moved_uah = sign * status.charge_uah if sign else self._last_moved_uah
        return None if moved_uah is None else moved_uah * self.run.header.current_scale / 1e6


def name_cell(cell: Cell) -> str:
    return f"{cell}{f', no. {cell.serial}' if cell.serial else ''}"


def follow(
    run: RunFile, board: Board, display: Display | None = None, reconnect: Callable[[], Board] | None = None
) -> None:
    """Returns once the run has ended and its file is whole. With no `reconnect`, a lost board is an error."""
    follower, present, conducted = Follower(run), board, None
    try:
        while True:
            try:
                if conducted is not present:
                    present.conduct(resume=True)
                    conducted = present
                progress = follower.step(present)
            except BoardError as error:
                if reconnect is None:
                    raise
                present.close()
                present = _await_board(run, error, reconnect, display)
                continue
            if display:
                display.show(progress)
            if not progress.uncollected:
                if progress.state == "ended":
                    return
                present.channel.idle(_POLL_S)
    finally:
        if present is not board:
            present.close()


def _await_board(
    run: RunFile, lost: BoardError, reconnect: Callable[[], Board], display: Display | None
) -> Board:
    """A real board is awaited for ever. An emulator that has ended has taken its board with it."""
    if display:
        display.say(f"{lost} {meanwhile(run)} Looking for it again.")
    unopened = 0
    while True:
        time.sleep(_RECONNECT_S)
        try:
            board = reconnect()
        except BoardError as error:
            unopened = unopened + 1 if isinstance(error, PortError) else 0
            if run.header.board.emulated and unopened >= _EMULATOR_TRIES:
                raise
        else:
            if display:
                display.say(f"Board {board.identity.serial} is back, on {board.channel.name}.")
            return board


def meanwhile(run: RunFile) -> str:
    """What becomes of a run whose tester is out of reach."""
    if run.header.board.is_board:
        return "The board goes on by itself while it has power."
    return "The instrument ends its step by itself. If it lost its power, take the cell off meanwhile."


def remember_run(run: RunFile) -> None:
    """Notes where the run's file is, so that other commands can find it from the board alone."""
    remember("runs", f"{run.header.run_id:016x}", str(run.path.resolve()))


def find_run(run_id: int, folder: Path | None = None) -> RunFile | None:
    """The open file of this run: where this user last had it, or else somewhere in `folder`."""
    known = recall("runs", f"{run_id:016x}")
    for path in (*([Path(known)] if known else []), *(runs_in(folder) if folder else [])):
        with suppress(InputError):
            run = open_run(path)
            if run.header.run_id == run_id:
                return run
            run.close()
    return None


def look_at(board: Board) -> Progress:
    """What a board is doing, without collecting from it."""
    status = board.status()
    if run := find_run(status.run_id):
        with run:
            return Follower(run).describe(board, status)
    return read_progress(board, status)
