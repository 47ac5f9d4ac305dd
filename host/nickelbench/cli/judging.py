"""`check`, `report`, `observe` and `compare`: judging data that is already there."""

import json
from pathlib import Path
from typing import Annotated

import typer

from nickelbench.cli import options
from nickelbench.cli.logs import Logs, Read, load_trace
from nickelbench.cli.table import show_table
from nickelbench.cli.verdict import conclude, show_result
from nickelbench.errors import InputError

commands = typer.Typer()

Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run file.")]
Html = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write an HTML report.")]


@commands.command()
def check(
    test: options.Test,
    logs: Logs,
    cell: options.CellName = None,
    capacity: options.Capacity = None,
    series: options.Series = None,
    rate: options.Rate = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    current: options.LoggedCurrent = None,
    read: Read = None,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    html: Html = None,
    as_json: options.Json = False,
) -> None:
    """Judge another tester's log."""
    from nickelbench.cells import read_cell
    from nickelbench.judge import judge, read_statements
    from nickelbench.standards import resolve

    tested = read_cell(cell, capacity, series, settings)
    procedure = resolve(test, tested, rate)
    statements = read_statements(procedure, observe, attest, waive)
    trace = load_trace(logs, columns, current, read)
    result = judge(procedure, tested, trace, statements)
    if html:
        from nickelbench.report import write_report

        write_report(result, trace, html)
    conclude(result, as_json, html)


@commands.command()
def report(
    run: Run,
    html: Html = None,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    as_json: options.Json = False,
) -> None:
    """Judge a stored run again. The run file is not changed."""
    from nickelbench.judge import judge, read_statements
    from nickelbench.runs import open_run

    with open_run(run) as stored:
        statements = stored.statements | read_statements(stored.procedure, observe, attest, waive)
        trace = stored.trace()
        result = judge(stored.procedure, stored.cell, trace, statements)
    if html:
        from nickelbench.report import write_report

        write_report(result, trace, html)
    conclude(result, as_json, html)


@commands.command()
def observe(
    run: Run,
    observations: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help="Such as leak=no.")
    ] = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    as_json: options.Json = False,
) -> None:
    """Add what the operator saw or measured to a run, and write its report again."""
    from nickelbench.judge import judge, read_statements
    from nickelbench.report import write_report
    from nickelbench.runs import open_run, report_path

    if not (observations or attest or waive):
        raise InputError("There is nothing to add. Give NAME=VALUE, such as leak=no.")
    with open_run(run) as stored:
        stored.add_statements(read_statements(stored.procedure, observations, attest, waive))
        trace = stored.trace()
        result = judge(stored.procedure, stored.cell, trace, stored.statements)
    write_report(result, trace, report_path(run))
    show_result(result, as_json, report_path(run))


@commands.command()
def compare(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Run files or logs.")],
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
    html: Annotated[Path, typer.Option("--html", metavar="FILE", help="The page to write.")] = Path(
        "comparison.html"
    ),
    as_json: options.Json = False,
) -> None:
    """Put runs or logs side by side, in a table and on one plot."""
    from nickelbench.cells import read_cell
    from nickelbench.judge import judge, read_statements
    from nickelbench.report.comparison import HEADINGS, entrant, write_comparison
    from nickelbench.runs import is_run_file, open_run
    from nickelbench.standards import resolve

    if series is not None and series < 1:
        raise InputError(f"--series {series} is no number of cells. Give 1 or more.")
    names = [path.name for path in files]
    entrants = []
    for path in files:
        result = None
        if is_run_file(path):
            with open_run(path) as stored:
                trace = stored.trace()
                result = judge(stored.procedure, stored.cell, trace, stored.statements)
        else:
            trace = load_trace([path], columns, current, read)
            if test:
                tested = read_cell(cell, capacity, series, settings)
                procedure = resolve(test, tested, rate)
                result = judge(procedure, tested, trace, read_statements(procedure, attest=attest))
        entrants.append(
            entrant(path.name if names.count(path.name) == 1 else str(path), trace, result, series or 1)
        )
    write_comparison(entrants, html)
    if as_json:
        typer.echo(
            json.dumps({"entries": [each.as_json() for each in entrants], "report": str(html)}, indent=2)
        )
        return
    rows = [
        (each.label, each.result.verdict if each.result else "not judged", *each.figures) for each in entrants
    ]
    show_table(("Data", "Verdict", *HEADINGS), rows)
    typer.echo(f"\nReport: {html}")
