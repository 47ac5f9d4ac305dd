"""Rebuild everything that is made from the schematic, and fail if the design misses a limit."""

import argparse
import sys
import tempfile
from pathlib import Path

from hardware.budget import heat, summary
from hardware.checks import check_table
from hardware.circuit import DesignError
from hardware.netlist import check_and_export
from hardware.outputs import DOCS, NETLIST, ROOT, computed_files, with_tables
from hardware.schematic import build_board
from hardware.spice.bench import Bench
from hardware.spice.deck import Simulator
from hardware.spice.suite import simulate


def write_changed(files: dict[Path, str]) -> None:
    for path, text in files.items():
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.write_text(text, encoding="utf-8", newline="\n")
            print(f"Wrote {path.relative_to(ROOT)}")


def rebuild(decks: Path) -> list[str]:
    """Write the files, and return what is wrong with the design."""
    board = build_board()
    netlist, faults = check_and_export(board)
    print(f"Rule check of {len(board.components)} parts: {len(faults)} errors and warnings")
    results = simulate(Bench(board, Simulator(decks)))
    tables = {name: check_table(checks) for name, checks in results.items()}
    page = DOCS / "simulation.md"
    write_changed(computed_files(board) | {NETLIST: netlist, page: with_tables(page, tables)})
    results |= {"error budget": [check for check, _ in summary.goals(board)], "heat": heat.checks(board)}
    for name, checks in results.items():
        print(f"{name.capitalize()}: {sum(check.met for check in checks)} of {len(checks)} limits met")
        faults += [f"{each.name}: {each.figure}, but must be {each.limit}" for each in checks if not each.met]
    return faults


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m hardware", description=__doc__)
    parser.add_argument("--decks", type=Path, metavar="FOLDER", help="keep the SPICE decks in this folder")
    decks: Path | None = parser.parse_args(arguments).decks
    try:
        with tempfile.TemporaryDirectory() as scratch:
            if decks:
                decks.mkdir(parents=True, exist_ok=True)
            faults = rebuild(decks or Path(scratch))
    except (DesignError, OSError) as error:
        faults = [str(error)]
    for fault in faults:
        print(f"Error: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
