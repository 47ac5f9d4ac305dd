"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from nickelbench.errors import Fix
from nickelbench.fixes import offering

_SLOWEST = 0.01


def passed_on(context: typer.Context, *own: str) -> dict[str, Any]:
    """What was typed, for the function whose keywords are the command's flags. `own` are those it lacks."""
    return {name: value for name, value in context.params.items() if name not in ("as_json", *own)}


def whole_option(flag: str, least: int, most: int | None = None, *, help: str) -> Any:
    """An option whose whole number is read like every other typed number. Typer alone would use `int`."""

    def read(text: object) -> int:
        from nickelbench.quantities import read_whole

        with offering(Fix(flag, example=str(least))):
            return read_whole(str(text), flag, least, most)

    return typer.Option(flag, metavar="N", parser=read, help=help)


def speed_option(fastest: float, *, help: str) -> Any:
    def read(text: object) -> float:
        from nickelbench.quantities import read_within

        with offering(Fix("--speed", example="1")):
            return read_within(str(text), "", "--speed", _SLOWEST, fastest)

    return typer.Option("--speed", metavar="NUMBER", parser=read, help=help)


def _read_series(text: str) -> int:
    from nickelbench.cells.reading import read_series

    return read_series(text)


def _tests_beginning(incomplete: str) -> list[str]:
    from nickelbench.standards import CLAUSES, PLAIN_NAMES

    return [name for name in (*PLAIN_NAMES, *CLAUSES) if name.startswith(incomplete)]


Test = Annotated[
    str,
    typer.Argument(
        metavar="TEST",
        help="An id from `list`, a plain name such as capacity, or a script.",
        autocompletion=_tests_beginning,
    ),
]
CellName = Annotated[
    str | None, typer.Option("--cell", help='A designation such as "HRM 15/51", or a cell file (TOML).')
]
Capacity = Annotated[str | None, typer.Option("--capacity", help="The rated capacity, such as 2000mAh.")]
Series = Annotated[
    int | None,
    typer.Option("--series", metavar="N", parser=_read_series, help="The number of cells in series."),
]
Serial = Annotated[str | None, typer.Option("--serial", help="The cell's serial number.")]
Rate = Annotated[str | None, typer.Option("--rate", help="One row of the test's table, such as 1It.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A declared value or an option.")
]
Observe = Annotated[
    list[str] | None,
    typer.Option("--observe", metavar="NAME=VALUE", help="What the operator saw or measured."),
]
Attest = Annotated[
    list[str] | None,
    typer.Option("--attest", metavar="NAME", help="Confirm a condition that the data cannot show."),
]
Waive = Annotated[
    list[str] | None, typer.Option("--waive", metavar='"NAME: reason"', help="Accept a deviation.")
]
Reason = Annotated[
    str | None,
    typer.Option("--reason", metavar="TEXT", help="Why an earlier entry was wrong. It goes on the report."),
]
Logbook = Annotated[
    Path | None,
    typer.Option("--logbook", metavar="FOLDER", help="File the result there, under the cell's --serial."),
]
RememberingLogbook = Annotated[
    Path | None,
    typer.Option("--logbook", metavar="FOLDER", help="Read the log with the columns that it remembers."),
]
Port = Annotated[
    str | None, typer.Option("--port", help="A serial port, a pyserial URL or a board's serial number.")
]
Emulate = Annotated[bool, typer.Option("--emulate", help="Use an emulated board and cell.")]
Emu = Annotated[
    list[str] | None,
    typer.Option("--emu", metavar="K=V", help="Set the emulated world, such as capacity=1700mAh."),
]
Columns = Annotated[
    str | None, typer.Option("--columns", help="A log's columns by name or position: time=2,voltage=3.")
]
LoggedCurrent = Annotated[
    str | None, typer.Option("--current", help="The current, where the log has none: --current=-200mA.")
]
Lab = Annotated[
    Path | None,
    typer.Option("--lab", metavar="FILE.toml", help="The lab, customer and instruments, for the report."),
]
Pdf = Annotated[Path | None, typer.Option("--pdf", metavar="FILE", help="Write the report as a PDF.")]
Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Write the table as CSV.")]
Xlsx = Annotated[
    Path | None, typer.Option("--xlsx", metavar="FILE", help="Write the table as an Excel workbook.")
]
Chart = Annotated[
    Path | None, typer.Option("--chart", metavar="FILE", help="Write the chart as .png or .svg.")
]
Notify = Annotated[
    list[str] | None,
    typer.Option("--notify", metavar="URL", help="Send word when a run ends or needs you: an Apprise URL."),
]
OnEvent = Annotated[
    str | None,
    typer.Option("--on-event", metavar="PROGRAM", help="Run it for each event, with the JSON on its input."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
