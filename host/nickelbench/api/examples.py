"""Logs to try the product on. They come from the emulator, and every report on them says so."""

import tempfile
from pathlib import Path

from nickelbench.activity import announcing
from nickelbench.api.arguments import read_test
from nickelbench.logs import write_bdf
from nickelbench.runs.emulated import run_emulated

EXAMPLE_CELL = ("HR6", "2000 mAh")
_CAPACITIES_MAH = (2110, 2065, 2140, 2085, 2125, 2050)


def write_example_logs(folder: Path, count: int) -> None:
    """Rated-capacity tests of up to six cells, which differ a little."""
    procedure, cell = read_test("capacity", *EXAMPLE_CELL)
    with tempfile.TemporaryDirectory() as runs:
        for number, capacity_mah in enumerate(announcing("Emulating cell", _CAPACITIES_MAH[:count]), 1):
            world = [f"seed={number}", f"capacity={capacity_mah}mAh"]
            trace = run_emulated(procedure, cell, world, Path(runs, f"{number}.nbrun"))
            write_bdf(trace, folder / f"example-{number}.bdf.csv")
