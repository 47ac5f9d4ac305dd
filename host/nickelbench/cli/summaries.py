"""`compare` and `declaration`: several runs on one page."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import nickelbench as nb
from nickelbench.cli import options
from nickelbench.cli.logs import Read
from nickelbench.cli.output import show_json, show_line, show_table, show_written, tell, written

if TYPE_CHECKING:
    from nickelbench.report.comparison import Entrant

commands = typer.Typer()

Page = Annotated[Path, typer.Option("--html", metavar="FILE", help="The page to write.")]


@commands.command()
def compare(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Run files, logs, or a lot's folder.")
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
    as_json: options.Json = False,
) -> None:
    """Put runs or logs side by side, in a table and on one plot."""
    from nickelbench.api.arguments import read_issuing
    from nickelbench.report.comparison import HEADINGS, Comparison, entrant, write_comparison
    from nickelbench.runs import is_run_file
    from nickelbench.runs.verdict import judge_run

    issuer, names, entrants = read_issuing(lab, pdf).lab, [path.name for path in files], []
    judging = options.passed_on(
        context, "files", "test", "columns", "current", "read", "match", "html", "pdf"
    )
    if not test and (cell or capacity or rate or settings or attest):
        tell("Warning: no log is judged without --test, so the cell's flags and --attest have no effect.")

    def of_log(path: Path, name: str, read: list[str]) -> "Entrant":
        log = nb.read(path, columns=columns, current=current, read=read)
        if not test:
            return entrant(name, log, None, series or 1)
        result = nb.check(test, log, **judging)
        # The one cell file stands for every log's kind of cell, and not for its serial number.
        return entrant(name, result.log, replace(result, cell=replace(result.cell, serial=None)))

    for path in dict.fromkeys(files):
        name = path.name if names.count(path.name) == 1 else str(path)
        if path.is_dir():
            from nickelbench.lot import open_lot
            from nickelbench.lot.approval import counted_runs

            entrants += [
                entrant(run.path.name, trace, run.result)
                for run, trace in counted_runs(open_lot(path), issuer)
            ]
        elif is_run_file(path):
            with nb.open_run(path) as stored:
                trace = stored.trace()
                entrants.append(entrant(name, trace, judge_run(stored, trace, lab=issuer)))
        else:
            entrants += _each_cell(partial(of_log, path), name, read or [])
    comparison = Comparison(entrants, match)
    write_comparison(comparison, html, issuer, pdf)
    if as_json:
        show_json(comparison.as_json() | written(html, pdf))
        return
    rows = [
        (each.label, each.serial or "–", each.verdict_words, *each.figures(comparison.mean_ah))
        for each in entrants
    ]
    show_table(("Data", "Serial", "Verdict", *HEADINGS), rows)
    for line in ("", *comparison.findings):
        show_line(line)
    show_written(html, pdf)


def _each_cell(enter: Callable[[str, list[str]], "Entrant"], name: str, read: list[str]) -> list["Entrant"]:
    from nickelbench.logs.channels import SeveralCells

    try:
        return [enter(name, read)]
    except SeveralCells as file:
        return [enter(f"{name}, channel {number}", [*read, f"channel={number}"]) for number in file.channels]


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
    rows = write_declaration(results[0].cell, results, html, issuer, pdf)
    if as_json:
        show_json({"ratings": [asdict(row) for row in rows]} | written(html, pdf))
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
    show_written(html, pdf)
