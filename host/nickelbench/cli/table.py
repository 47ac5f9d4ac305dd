"""`table`: every step, cycle or recorded figure, for the terminal or a spreadsheet."""

from pathlib import Path
from typing import Annotated

import typer

import nickelbench as nb
from nickelbench.cli import options
from nickelbench.cli.logs import Logs, Read
from nickelbench.cli.output import show_json, show_table
from nickelbench.errors import InputError
from nickelbench.fixes import another_out

commands = typer.Typer()

_UNITS = {"s": "s", "a": "A", "ah": "Ah", "wh": "Wh", "v": "V"}


@commands.command()
def table(
    context: typer.Context,
    logs: Logs,
    by: Annotated[
        str, typer.Option("--by", metavar="step|cycle|record", help="What a row stands for.")
    ] = "step",
    out: Annotated[Path | None, typer.Option("--out", metavar="F.csv", help="Write it as CSV.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace any file of that name.")] = False,
    test: Annotated[
        str | None, typer.Option("--test", help="For a log by record: the script or test that it ran.")
    ] = None,
    cell: options.CellName = None,
    capacity: options.Capacity = None,
    series: options.Series = None,
    rate: options.Rate = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    current: options.LoggedCurrent = None,
    read: Read = None,
    logbook: options.RememberingLogbook = None,
    as_json: options.Json = False,
) -> None:
    """List each step or cycle with its charge and energy, or each value that was recorded.

    A cycle begins with each charge that follows a discharge. What comes before the first charge is cycle 0.
    """
    from nickelbench.quantities import counted

    made = nb.table(**options.passed_on(context, "out", "overwrite"))
    if out:
        if out.exists() and any(map(out.samefile, logs)):
            raise InputError(
                f"{out} is the file being read. Give another name with --out.", fixes=[another_out(out)]
            )
        made.write_csv(out, overwrite=overwrite)
    if as_json:
        show_json(made.to_dict())
        return
    if out:
        typer.echo(f"Wrote {counted(len(made.rows), 'emulated row' if made.emulated else 'row')} to {out}")
    else:
        _show(made)
    for note in made.notes:
        typer.echo(f"note: {note}")


def _show(made: "nb.Table") -> None:
    if made.emulated:
        typer.echo("EMULATED")
    if not made.rows:
        typer.echo(f"There is no {made.by} in it.")
        return
    columns = (
        [_heading(name), *(_in_words(name, row[name], str(row.get("unit"))) for row in made.rows)]
        for name in made.columns
        if name != "unit"
    )
    headings, *rows = zip(*(column for column in columns if any(column[1:])), strict=True)
    show_table(headings, rows)


def _heading(column: str) -> str:
    stem, _, last = column.rpartition("_")
    return (stem if last in _UNITS else column).replace("_", " ")


def _in_words(column: str, value: int | float | str | None, unit: str) -> str:
    from nickelbench.quantities import show_quantity

    if value is None or (not value and column.endswith(("_ah", "_wh", "_a", "_bound"))):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if column.endswith("efficiency"):
        return f"{100 * value:.1f} %"
    return show_quantity(value, _UNITS.get(column.rpartition("_")[2], unit))
