"""`check`, `report` and `observe`: judging data that is already there."""

from pathlib import Path
from typing import Annotated

import typer

from nickelbench.cli import options
from nickelbench.cli.logs import Logs, Read, load_trace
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
    from nickelbench.judge import read_statements
    from nickelbench.runs import open_run, report_path
    from nickelbench.runs.verdict import judge_and_report

    if not (observations or attest or waive):
        raise InputError("There is nothing to add. Give NAME=VALUE, such as leak=no.")
    with open_run(run) as stored:
        stored.add_statements(read_statements(stored.procedure, observations, attest, waive))
        result = judge_and_report(stored)
    show_result(result, as_json, report_path(run))
