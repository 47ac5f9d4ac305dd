"""`check`, `report`, `observe` and `salvage`: judging data that is already there."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import nickelbench as nb
from nickelbench.cli import options
from nickelbench.cli.logs import Logs, Read
from nickelbench.cli.output import show_json, show_line
from nickelbench.cli.results import conclude, show_result

commands = typer.Typer()

Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run file.")]
Html = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write an HTML report.")]


@commands.command()
def check(
    context: typer.Context,
    test: options.Test,
    logs: Logs,
    cell: options.CellName = None,
    capacity: options.Capacity = None,
    series: options.Series = None,
    serial: options.Serial = None,
    rate: options.Rate = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    current: options.LoggedCurrent = None,
    read: Read = None,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    logbook: options.Logbook = None,
    reason: options.Reason = None,
    html: Html = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    as_json: options.Json = False,
) -> None:
    """Judge another tester's log."""
    result = nb.check(**options.passed_on(context, "html", "pdf"))
    conclude(result.with_files(html, pdf), as_json)


@commands.command()
def report(
    run: Run,
    html: Html = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    as_json: options.Json = False,
) -> None:
    """Judge a stored run again. The run file is not changed."""
    with nb.open_run(run) as stored:
        result = stored.result(observe=observe, attest=attest, waive=waive, lab=lab)
    conclude(result.with_files(html, pdf), as_json)


@commands.command()
def observe(
    run: Run,
    observations: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help="Such as leak=no.")
    ] = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    reason: options.Reason = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    as_json: options.Json = False,
) -> None:
    """Add what the operator saw or measured to a run, and write its report again."""
    with nb.open_run(run) as stored:
        result = stored.observe(observations, attest=attest, waive=waive, lab=lab, pdf=pdf, reason=reason)
    show_result(result, as_json)


@commands.command()
def salvage(
    run: Run,
    out: Annotated[Path, typer.Option("--out", metavar="NEW", help="The new run file.")],
    as_json: options.Json = False,
) -> None:
    """Copy every sound record of a damaged run file into a new one."""
    from nickelbench.runs.salvage import salvage

    saved = salvage(run, out)
    if as_json:
        show_json(asdict(saved) | {"run_file": str(out)})
        return
    show_line(saved.note)
    show_line(f"Run file: {out}")
    if not saved.complete:
        show_line("If its board has begun no other run, `nickelbench attach` collects what that still holds.")
