"""`lot`: type approval over many runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nickelbench.cli import options
from nickelbench.cli.logs import Logs, Read
from nickelbench.cli.options import Capacity, CellName, Json, Series, Settings
from nickelbench.cli.output import one_line, show_json, show_line, show_table, show_written, tell, written

if TYPE_CHECKING:
    from nickelbench.lab import Lab
    from nickelbench.lot import Approval, Lot
    from nickelbench.lot.folder import Member

commands = typer.Typer()
_lot = typer.Typer(no_args_is_help=True, help="Type approval over many runs.")
commands.add_typer(_lot, name="lot")

Folder = Annotated[Path, typer.Argument(metavar="LOT", help="The lot's folder.")]
PlanName = Annotated[str, typer.Option("--plan", help="standard, high-recovery, incoming-aa or a file.")]
Seed = Annotated[
    int | None, options.whole_option("--seed", 0, help="Decides the deal; by default one is drawn.")
]
Html = Annotated[Path | None, typer.Option("--html", help="The report; by default LOT/approval.html.")]
OneCell = Annotated[str, typer.Argument(metavar="CELL", help="A serial number, or a place such as D2.")]
_CELLS_HELP = "Serial numbers, places such as D2, groups, or all."


@_lot.command("plan")
def show_plan(name: Annotated[str, typer.Argument(help="A built-in plan's name.")] = "standard") -> None:
    """Print a plan, to read or to edit into your own."""
    from nickelbench.lot.plan import plan_path
    from nickelbench.textfile import read_text

    typer.echo(read_text(plan_path(name)), nl=False)


@_lot.command()
def deal(
    folder: Folder,
    cell: CellName = None,
    capacity: Capacity = None,
    series: Series = None,
    settings: Settings = None,
    plan: PlanName = "standard",
    seed: Seed = None,
    serials: Annotated[
        Path | None, typer.Option("--serials", help="A file with one serial number on each line.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Start a lot: deal its cells into groups at random."""
    from nickelbench.cells import read_cell
    from nickelbench.lot import assess, deal_lot
    from nickelbench.lot.duties import command
    from nickelbench.textfile import read_text

    numbers = list(filter(None, map(str.strip, read_text(serials).splitlines()))) if serials else None
    lot = deal_lot(folder, read_cell(cell, capacity, series, settings), plan, seed, numbers)
    if as_json:
        _echo_json(assess(lot))
        return
    _echo_deal(lot)
    typer.echo(f"\nLabel the cells. Then: {command('lot', 'next', folder)}")


@_lot.command("next")
def show_next(
    folder: Folder,
    cells: Annotated[list[str] | None, typer.Argument(metavar="[CELL]...", help=_CELLS_HELP)] = None,
    as_json: Json = False,
) -> None:
    """Say what each cell needs next, with the command for it."""
    from nickelbench.lot import assess, open_lot

    lot = open_lot(folder)
    asked = {member.serial for name in cells or ["all"] for member in lot.select(name)}
    approval = assess(lot)
    if as_json:
        _echo_json(approval, asked)
        return
    for cell in sorted(approval.cells, key=lambda cell: cell.member.serial):
        if cell.member.serial in asked:
            show_line(
                f"{cell.member.serial} ({cell.member.place}): {cell.need.what if cell.need else cell.state}"
            )
            if cell.need:
                show_line(f"    {cell.need.command}")
            if cell.need and cell.need.with_a_log:
                show_line(f"    or, from another tester: {cell.need.with_a_log}")
    _echo_verdict(approval)


@_lot.command()
def add(
    context: typer.Context,
    folder: Folder,
    cell: OneCell,
    test: options.Test,
    logs: Logs,
    rate: options.Rate = None,
    columns: options.Columns = None,
    current: options.LoggedCurrent = None,
    read: Read = None,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    as_json: Json = False,
) -> None:
    """Take another tester's log into the lot, for good. Add it again to add statements."""
    from nickelbench.judge.wording import show_indication, show_verdict
    from nickelbench.lot import add_log

    run = add_log(**options.passed_on(context))
    result = run.result
    if as_json:
        show_json(result.as_json() | {"log": str(run.path)})
        return
    for name, sha256 in run.sources:
        show_line(f"Added {name} for cell {result.cell.serial}, SHA-256 {sha256}")
    if result.indication:
        show_line(show_indication(result.indication))
    for line in (*(each.message for each in result.deviations), *result.notes):
        show_line(f"  - {line}")
    show_line(f"{show_verdict(result).upper()}{' (emulated)' * result.emulated}: {result.headline}")


@_lot.command()
def inspect(
    folder: Folder,
    cells: Annotated[list[str], typer.Argument(metavar="CELL...", help=_CELLS_HELP)],
    marked: Annotated[
        list[str] | None, typer.Option("--marked", metavar="NAME=yes|no", help="A marking, or all of them.")
    ] = None,
    measured: Annotated[
        list[str] | None, typer.Option("--measured", metavar="AXIS=SIZE", help="Such as height=5.3mm.")
    ] = None,
) -> None:
    """Record cells' marking and dimensions."""
    from nickelbench.lot.dealing import record_inspection

    lot = record_inspection(folder, cells, marked or [], measured or [])
    for member in dict.fromkeys(member for name in cells for member in lot.select(name)):
        seen = lot.inspection(member)
        findings = {mark.name: mark.present for mark in seen.marks} | {e.name: e.met for e in seen.dimensions}
        open_ = [
            f"{name} {'not entered' if ok is None else 'missed'}" for name, ok in findings.items() if not ok
        ]
        typer.echo("; ".join((f"{member.serial} ({member.place}): {seen.verdict}", *open_)))


@_lot.command()
def replace(
    folder: Folder,
    cell: OneCell,
    reason: Annotated[str, typer.Option("--reason", help="What happened, for the report.")],
) -> None:
    """Put the spare in a cell's place, after an incident that is not the supplier's."""
    from nickelbench.lot.dealing import use_spare

    replacement = use_spare(folder, cell, reason)
    typer.echo(f"Spare {replacement.spare} takes the place of cell {replacement.serial}.")


@_lot.command()
def report(
    folder: Folder, html: Html = None, lab: options.Lab = None, pdf: options.Pdf = None, as_json: Json = False
) -> None:
    """Give the verdict and write the report. Exits 0 if approved, 1 if rejected, 4 if incomplete."""
    from nickelbench.api.arguments import read_issuing
    from nickelbench.lot import open_lot

    _conclude(open_lot(folder), read_issuing(lab, pdf).lab, html, pdf, as_json)


@_lot.command()
def emulate(
    folder: Folder,
    cell: CellName = None,
    capacity: Capacity = None,
    series: Series = None,
    settings: Settings = None,
    plan: PlanName = "standard",
    seed: Seed = None,
    emu: Annotated[
        list[str] | None,
        typer.Option("--emu", metavar="[CELL:]K=V", help="For every cell, or for some: D1:life=200."),
    ] = None,
    jobs: Annotated[
        int | None, options.whole_option("--jobs", 1, 61, help="Processes; by default one for each core.")
    ] = None,
    html: Html = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    as_json: Json = False,
) -> None:
    """Take an emulated lot from its deal to its report."""
    from nickelbench.api.arguments import read_issuing
    from nickelbench.cells import read_cell
    from nickelbench.lot.emulation import emulate_lot

    def progress(member: "Member", verdicts: list[str]) -> None:
        tell(f"emulated cell {member.serial} ({member.place}): {', '.join(verdicts)}")

    rated, issuer = read_cell(cell, capacity, series, settings), read_issuing(lab, pdf).lab
    _conclude(emulate_lot(folder, rated, plan, seed, emu or (), jobs, progress), issuer, html, pdf, as_json)


def _conclude(lot: "Lot", lab: "Lab | None", html: Path | None, pdf: Path | None, as_json: bool) -> None:
    from nickelbench.lot import assess
    from nickelbench.lot.summary import REPORT_NAME, settings, write_report
    from nickelbench.lot.summary import as_json as document

    approval = assess(lot, lab)
    html = html or lot.folder / REPORT_NAME
    write_report(approval, html, lab, pdf)
    if as_json:
        show_json(document(approval) | written(html, pdf))
    else:
        show_line(f"{lot.cell}: {lot.plan.title}, seed {lot.seed}")
        rows = [
            (
                each.group.name,
                f"{each.finished} of {each.size}",
                str(len(each.defective)),
                str(each.group.defective),
                each.verdict,
                " ".join(each.defective),
            )
            for each in approval.groups
        ]
        show_table(("group", "finished", "defective", "allowed", "result", "defective cells"), rows)
        for setting in settings(approval):
            show_line(f"set: {setting}")
        _echo_verdict(approval)
        show_written(html, pdf)
    raise typer.Exit(approval.exit_code)


def _echo_deal(lot: "Lot") -> None:
    typer.echo(f"{len(lot.members)} cells of {lot.cell}, dealt from seed {lot.seed}")
    groups: dict[str, list[str]] = {}
    for member in lot.members:
        groups.setdefault(member.group or "spare", []).append(member.serial)
    show_table(("group", "cells"), [(name, " ".join(serials)) for name, serials in groups.items()])


def _echo_verdict(approval: "Approval") -> None:
    for path, why in approval.not_counted:
        show_line(f"note: {path} is not counted: {why}.")
    for flag in approval.flags:
        show_line(f"flagged: {flag}")
    marks = " (emulated)" * approval.emulated + " (qualified)" * approval.qualified
    typer.echo(f"\n{approval.verdict.upper()}{marks}: {one_line(approval.reason)}")


def _echo_json(approval: "Approval", serials: set[str] | None = None) -> None:
    from nickelbench.lot.summary import as_json

    show_json(as_json(approval, serials))
