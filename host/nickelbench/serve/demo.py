"""A bench of emulated boards, each with a test begun, to show what `serve` does."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from nickelbench.board.access import connect
from nickelbench.cells import read_cell
from nickelbench.emulator import EmulatedBoard, EmulatorServer, read_world
from nickelbench.quantities import read_pairs
from nickelbench.runs.naming import free_path
from nickelbench.runs.starting import start_run
from nickelbench.standards import resolve

_TESTS = ("capacity", "endurance", "retention", "overcharge")
_CELLS = (("HRM 15/51", "2000mAh"), ("HRM 11/45", "800mAh"), ("HRM 23/43", "3000mAh"))
# So that the page has something to show: one cell is taken out, and one room is too warm.
_MISHAPS = {2: {"fault": "cell-removed@10s"}, 3: {"ambient": "30"}}


@contextmanager
def emulated_bench(
    count: int, folder: Path, speed: float, emu_options: Sequence[str] = ()
) -> Iterator[list[str]]:
    """The boards' ports. Their run files are in `folder`."""
    # Only `fault` may be given many times.
    faults = [option for option in emu_options if option.startswith("fault=")]
    given = read_pairs((option for option in emu_options if option not in faults), "--emu")
    cells, boards = [], []
    for number in range(1, count + 1):
        cells.append(replace(read_cell(*_CELLS[(number - 1) % len(_CELLS)]), serial=f"{number:02}"))
        options = {"seed": str(number)} | (_MISHAPS.get(number, {}) if count > len(_MISHAPS) else {}) | given
        options["serial"] = f"{given.get('serial', 'EMU')}-{number}"
        world = read_world([*(f"{key}={value}" for key, value in options.items()), *faults], cells[-1])
        boards.append(EmulatedBoard(world))
    with EmulatorServer(boards, speed=speed) as server:
        for index, (url, cell) in enumerate(zip(server.urls, cells, strict=True)):
            procedure = resolve(_TESTS[index % len(_TESTS)], cell)
            with connect(url) as board:
                start_run(board, procedure, cell, free_path(folder, procedure.id, cell)).close()
        yield list(server.urls)
