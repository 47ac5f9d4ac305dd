"""Runs a script on an emulated board through the real host, and keeps the board for its truth."""

from dataclasses import dataclass

from nickelbench.board.client import Board
from nickelbench.board.link import Link
from nickelbench.emulator import EmulatedBoard, EmulatedPort, read_world
from nickelbench.judge import judge
from nickelbench.procedure.script import parse_script
from nickelbench.runs.emulated import follow_emulated
from nickelbench.runs.starting import start_run
from nickelbench.trace import Trace


def emulated(*options, cell=None):
    return EmulatedBoard(read_world(options, cell))


def host_of(board):
    return Board(Link(EmulatedPort(board), "the emulator"))


@dataclass
class Played:
    board: EmulatedBoard
    procedure: object
    trace: Trace
    records: list[bytes]

    @property
    def result(self):
        return judge(self.procedure, self.board.world.cell, self.trace)

    def steps(self, kind):
        return [step for step in self.result.as_json()["steps"] if step["kind"] == kind]


def play(board, procedure, folder, meanwhile=None):
    """`meanwhile` is called once the run has started, before the host follows it to its end."""
    procedure = parse_script(procedure) if isinstance(procedure, str) else procedure
    path = folder / f"{len(list(folder.iterdir()))}.nbrun"
    host = host_of(board)
    with start_run(host, procedure, board.world.cell, path, emulated_world=()) as run:
        if meanwhile:
            meanwhile()
        follow_emulated(run, host)
        return Played(board, procedure, run.trace(), run.records(0, run.record_count))


def current_changes(board):
    """A list that fills with (true time, true current) each time the cell's current changes by a tenth."""
    circuit, changes = board.machine.circuit, [(0.0, 0.0)]
    cell = circuit.cell

    class Spy(type(cell)):
        def advance(self, dt_s, current_a, ambient_c):
            # The emulator looks ahead on copies of the cell, which are not what happened.
            if self is cell and abs(current_a - changes[-1][1]) > abs(changes[-1][1]) / 10:
                changes.append((board.time_s - dt_s, current_a))
            super().advance(dt_s, current_a, ambient_c)

    circuit.catch_up()
    cell.__class__ = Spy
    return changes
