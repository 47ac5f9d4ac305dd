"""`history`, `withdraw` and `recover`: everything that is known about some cells."""

from pathlib import Path
from typing import Annotated

import typer

import nickelbench as nb
from nickelbench.cli import options
from nickelbench.cli.output import show_corrections, show_json, show_line, show_table, show_written, written

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="A logbook, a lot, or a folder of run files.")]


@commands.command()
def history(
    folder: Folder,
    serial: Annotated[str | None, typer.Option("--serial", help="Only this cell.")] = None,
    html: Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write an HTML report.")] = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    chart: options.Chart = None,
    as_json: options.Json = False,
) -> None:
    """List each cell's results by date, with a report of capacity and resistance over time."""
    from nickelbench.logbook.history_report import HEADINGS

    files = {"html": html, "pdf": pdf, "csv": csv, "xlsx": xlsx, "chart": chart}
    nb.History.require_room(**files)
    found = nb.history(folder, serial=serial, lab=lab)
    paths = found.write(**files)
    if as_json:
        show_json(found.to_dict() | written(paths))
        return
    if found.rows:
        show_table(HEADINGS, found.shown_rows())
    else:
        show_line("No result counts yet.")
    for sentence in found.notes:
        show_line(f"note: {sentence}")
    show_corrections(found.corrections)
    show_written(paths)
    if found.rows and not paths:
        typer.echo("\nAdd --html FILE for a report with charts.")


@commands.command()
def withdraw(
    folder: Folder,
    file: Annotated[str, typer.Argument(metavar="FILE", help="The name under which it was added.")],
    reason: Annotated[
        str, typer.Option("--reason", metavar="TEXT", help="Why it must not count, for reports.")
    ],
    serial: Annotated[
        str | None, typer.Option("--serial", help="The cell, if several have that file.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Take a file out of a logbook or a lot. It is kept, and reports list the withdrawal."""
    corrections = nb.withdraw(folder, file, reason=reason, serial=serial)
    if as_json:
        show_json({"corrections": [correction.as_json() for correction in corrections]})
        return
    for correction in corrections:
        of_cell = f" from cell {correction.serial}" if correction.serial else ""
        show_line(f"Withdrew {correction.name}{of_cell} ({correction.old}). Reports will list this.")


@commands.command()
def recover(folder: Folder) -> None:
    """Restore a damaged or edited logbook from its copy."""
    show_line(nb.recover(folder))
