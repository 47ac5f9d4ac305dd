"""`compare` and `declaration`: several runs on one page."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import nickelbench as nb
from nickelbench.cli import options
from nickelbench.cli.logs import Read
from nickelbench.cli.output import show_corrections, show_json, show_line, show_table, show_written, written

commands = typer.Typer()

Page = Annotated[Path, typer.Option("--html", metavar="FILE", help="The page to write.")]


@commands.command()
def compare(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Run files, logs, a logbook, a lot or a folder.")
    ],
    test: Annotated[str | None, typer.Option("--test", help="Judge each log against this test.")] = None,
    cell: options.CellName = None,
    capacity: options.Capacity = None,
    series: options.Series = None,
    rate: options.Rate = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    current: options.LoggedCurrent = None,
    read: Read = None,
    attest: options.Attest = None,
    match: Annotated[
        int | None,
        options.whole_option("--match", 2, help="Propose the best-matched sets of N cells."),
    ] = None,
    html: Page = Path("comparison.html"),
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    chart: options.Chart = None,
    as_json: options.Json = False,
) -> None:
    """Put cells side by side, in one table and on one chart."""
    from nickelbench.report.comparison import HEADINGS

    named = {"html": html, "pdf": pdf, "csv": csv, "xlsx": xlsx, "chart": chart}
    nb.Comparison.require_room(**named)
    comparison = nb.compare(**options.passed_on(context, *named))
    paths = comparison.write(**named)
    if as_json:
        show_json(comparison.to_dict() | written(paths))
        return
    rows = [
        (
            each.name + (" (emulated)" if each.instrument.emulated else ""),
            each.cell_name if each.serial else "–",
            *shown,
        )
        for each, shown in zip(comparison.measurements, comparison.shown_rows(), strict=True)
    ]
    show_table(("Data", "Serial", *HEADINGS), rows)
    for line in ("", *comparison.findings):
        show_line(line)
    show_corrections(comparison.corrections)
    show_written(paths)


@commands.command()
def declaration(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Run files of IEC TR 61841 tests.")],
    html: Page = Path("declaration.html"),
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    as_json: options.Json = False,
) -> None:
    """Set each rating that a KR cell's maker declares beside what was measured."""
    from nickelbench.api.arguments import read_issuing
    from nickelbench.report.declaration import write_declaration
    from nickelbench.runs import open_run
    from nickelbench.runs.verdict import judge_run

    issuer, results = read_issuing(lab, pdf).lab, []
    for path in runs:
        with open_run(path) as stored:
            results.append(judge_run(stored, lab=issuer))
    rows = write_declaration(results[0].cell, results, html, issuer or results[0].lab, pdf)
    if as_json:
        show_json({"ratings": [asdict(row) for row in rows]} | written({"report": html, "pdf": pdf}))
        return
    show_table(
        ("Rating", "Declared", "Test", "Required", "Measured", "Verdict"),
        [
            (
                row.name,
                row.declared,
                row.test,
                row.required,
                row.measured,
                row.verdict + " (emulated)" * row.emulated,
            )
            for row in rows
        ],
    )
    show_line()
    show_written({"report": html, "pdf": pdf})
