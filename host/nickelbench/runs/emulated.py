"""Runs a procedure on an emulated board in this process, by the same path as on a real one."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from nickelbench.board.client import Board
from nickelbench.board.link import Link
from nickelbench.board.profile import beyond_range, board_profile, fitting_stage
from nickelbench.board.stage import is_stage_file, read_stage
from nickelbench.board.tester import BOARDS, INSTRUMENTS
from nickelbench.cells import Cell
from nickelbench.cells.settings import known_name
from nickelbench.errors import Fix
from nickelbench.fixes import offering
from nickelbench.procedure import Procedure, days
from nickelbench.runs.following import Display, follow
from nickelbench.runs.progress import Progress
from nickelbench.runs.runfile import RunFile

if TYPE_CHECKING:
    from nickelbench.trace import Trace

_LONGEST_WAIT_S = days(7)


def emulated_board(emu_options: Sequence[str] | None, cell: Cell | None) -> Board:
    from nickelbench.emulator import EmulatedBoard, EmulatedPort, read_world

    world = read_world(list(emu_options or ()), cell)
    if world.board in INSTRUMENTS:
        from nickelbench.emulator.instrument import EmulatedInstrument

        return Board(EmulatedInstrument(world))
    return Board(Link(EmulatedPort(EmulatedBoard(world)), "the emulator"))


def named_board(model: str | None) -> list[str]:
    """What `--board` adds to the `--emu` keys."""
    if model is None:
        return []
    models = (*BOARDS, *INSTRUMENTS)
    with offering(Fix("--board", choices=models)):
        return [f"board={known_name(model, dict.fromkeys(models), '--board')}"]


def with_fitting_stage(emu_options: Sequence[str], procedure: Procedure, cell: Cell) -> list[str]:
    """`stage=500A` gives up to 500 A. It gets a smaller shunt if the test's currents are under its range."""

    def fitted(option: str) -> str:
        name, _, text = (part.strip() for part in option.partition("="))
        if name.lower() != "stage" or not text or is_stage_file(text):
            return option
        size = fitting_stage(procedure, cell)
        with offering(Fix("--emu", "stage", example=size or "500A")):
            stage = read_stage(text, cell.series)
        too_large = size and read_stage(size).full_scale_ma < stage.full_scale_ma
        return (
            f"stage={size}" if too_large and beyond_range(procedure, cell, board_profile(stage)) else option
        )

    return [fitted(option) for option in emu_options]


def run_emulated(procedure: Procedure, cell: Cell, emu_options: Sequence[str] | None, path: Path) -> "Trace":
    """Runs it to its end into a new run file. `emu_options` are the K=V texts of --emu."""
    from nickelbench.runs.starting import start_run

    with (
        emulated_board(emu_options, cell) as board,
        start_run(board, procedure, cell, path, emulated_world=emu_options or ()) as run,
    ):
        follow_emulated(run, board)
        return run.trace()


def follow_emulated(run: RunFile, board: Board, display: Display | None = None) -> None:
    follow(run, board, _Impatient(run, board, display))


class _Impatient:
    """Stops a run that waits in vain, since no other command can reach a board inside this process."""

    def __init__(self, run: RunFile, board: Board, display: Display | None) -> None:
        self._run, self._board, self._display = run, board, display
        self._waiting_since: dict[int, int] = {}

    def show(self, progress: Progress) -> None:
        if self._display:
            self._display.show(progress)
        if progress.state in ("paused", "awaiting-operator", "awaiting-ambient"):
            since_s = self._waiting_since.setdefault(progress.steps_begun, progress.elapsed_s)
            if progress.elapsed_s - since_s > _LONGEST_WAIT_S:
                self.say("Nobody came to resume the emulated board, so its run is stopped.")
                self._board.stop(self._run.header.run_id)

    def say(self, message: str) -> None:
        if self._display:
            self._display.say(message)
