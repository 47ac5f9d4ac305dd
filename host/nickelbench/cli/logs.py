"""`steps` and `export`, and the one way in which commands take a log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from nickelbench.trace import Trace

commands = typer.Typer()

Logs = Annotated[
    list[Path],
    typer.Argument(metavar="LOG...", help="A tester's log or a run file. Several logs make one trace."),
]
Read = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="NAME=VALUE",
        help="Settle what a log leaves open: direction, dates, decimal, encoding, sheet or between.",
    ),
]


def load_trace(paths: list[Path], columns: str | None, current: str | None, read: list[str] | None) -> "Trace":
    """The trace of a run file or of logs, given `--columns`, `--current` and `--read` as typed."""
    from nickelbench.logs import open_trace
    from nickelbench.quantities import read_pairs, read_quantity

    current_a = None if current is None else read_quantity(current, "A", "--current")
    return open_trace(paths, columns, current_a, read_pairs(read or [], "--read"))
