"""Rebuild everything that is made from the schematic, and fail on a missed limit or an outdated file."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from hardware.checks import checks_csv
from hardware.circuit import DesignError
from hardware.outputs import FIGURES, ROOT, computed_checks, computed_files
from hardware.schematic import BOARDS, build_board
from hardware.spice.bench import Bench
from hardware.spice.committed import changed_results
from hardware.spice.deck import Simulator
from hardware.spice.suite import simulate


def write_changed(files: dict[Path, str]) -> list[str]:
    """Write the files whose text differs, and return a message for each."""
    messages = []
    for path, text in files.items():
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
            messages.append(
                f"{path.relative_to(ROOT)} was out of date and is rewritten: review and commit it"
            )
    return messages


def rebuild(decks: Path, simulated: Sequence[str], seed: int | None) -> list[str]:
    """Write the files, and return what was out of date or is wrong with the designs."""
    boards = {name: build_board(name) for name in BOARDS}
    faults = write_changed(computed_files(boards)) if seed is None else []
    for name, board in boards.items():
        results = {}
        if name in simulated:
            (decks / name).mkdir(parents=True, exist_ok=True)
            results = simulate(Bench(board, Simulator(decks / name, seed)))
            path = FIGURES / name / "simulation.csv"
            changes = changed_results(path, results)
            faults += [f"{name}, {change}" for change in changes]
            if changes and seed is None:
                faults += write_changed({path: checks_csv(results)})
        for group, checks in (results | computed_checks(board)).items():
            print(f"{name}, {group}: {sum(check.met for check in checks)} of {len(checks)} limits met")
            missed = [each for each in checks if not each.met]
            faults += [f"{name}, {each.name}: {each.figure}, but must be {each.limit}" for each in missed]
    return faults


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m hardware", description=__doc__)
    parser.add_argument("--decks", type=Path, metavar="FOLDER", help="keep the SPICE decks in this folder")
    parser.add_argument(
        "--simulate",
        nargs="*",
        choices=BOARDS,
        default=BOARDS,
        help="only these boards; none, if none is named",
    )
    parser.add_argument(
        "--perturb",
        type=int,
        metavar="SEED",
        help="change each deck slightly, to test that it still gives the committed results; rewrites no file",
    )
    given = parser.parse_args(arguments)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            faults = rebuild(given.decks or Path(scratch), given.simulate, given.perturb)
    except (DesignError, OSError) as error:
        faults = [str(error)]
    for fault in faults:
        print(f"Error: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
