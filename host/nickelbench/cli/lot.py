"""`lot`: one verdict on many cells."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import nickelbench as nb
from nickelbench.cli import options
from nickelbench.cli.logs import Logs, Read
from nickelbench.cli.lot_results import conclude, show_verdict
from nickelbench.cli.options import Capacity, CellName, Json, Series, Settings
from nickelbench.cli.output import show_corrections, show_json, show_line, show_table, tell

if TYPE_CHECKING:
    from nickelbench.lot import Lot
    from nickelbench.lot.folder import Member

commands = typer.Typer()
_lot = typer.Typer(no_args_is_help=True, help="Inspect a delivery, or approve a type of cell.")
commands.add_typer(_lot, name="lot")

Folder = Annotated[Path, typer.Argument(metavar="LOT", help="The lot's folder.")]
PlanName = Annotated[str, typer.Option("--plan", help="standard, high-recovery, incoming-aa or a file.")]
Seed = Annotated[
    int | None, options.whole_option("--seed", 0, help="Decides the groups; by default one is drawn.")
]
Html = Annotated[Path | None, typer.Option("--html", help="The report; by default LOT/approval.html.")]
OneCell = Annotated[str, typer.Argument(metavar="CELL", help="A serial number, or a place such as D2.")]
Serials = Annotated[
    Path | None, typer.Option("--serials", help="A file with one serial number on each line.")
]
Supplier = Annotated[str | None, typer.Option("--supplier", help="Who delivered the cells, for the report.")]
Batch = Annotated[str | None, typer.Option("--batch", help="The batch number, for the report.")]
Order = Annotated[str | None, typer.Option("--order", help="The order number, for the report.")]
_CELLS_HELP = "Serial numbers, places such as D2, groups, or all."


@_lot.command()
def check(
    context: typer.Context,
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Logs, or a folder of them.")],
    out: Annotated[Path, typer.Option("--out", metavar="FOLDER", help="The folder for the lot.")],
    cell: CellName = None,
    capacity: Capacity = None,
    series: Series = None,
    settings: Settings = None,
    plan: Annotated[
        str | None, typer.Option("--plan", help="By default, every cell must give its rated capacity.")
    ] = None,
    seed: Seed = None,
    serials: Serials = None,
    supplier: Supplier = None,
    batch: Batch = None,
    order: Order = None,
    columns: options.Columns = None,
    current: options.LoggedCurrent = None,
    read: Read = None,
    observe: options.Observe = None,
    attest: options.Attest = None,
    waive: options.Waive = None,
    reason: options.Reason = None,
    html: Html = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    chart: options.Chart = None,
    as_json: Json = False,
) -> None:
    """Inspect a delivery: each file or channel is one cell. Exits as `lot report` does."""
    files = {"html": html, "pdf": pdf, "csv": csv, "xlsx": xlsx, "chart": chart}
    # A file may be meant for the lot's own folder, which is not there yet.
    nb.LotReport.require_room(
        **{kind: path for kind, path in files.items() if path and (out.exists() or path.parent != out)}
    )
    conclude(nb.check_lot(**options.passed_on(context, *files)), files, as_json)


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
    serials: Serials = None,
    supplier: Supplier = None,
    batch: Batch = None,
    order: Order = None,
    as_json: Json = False,
) -> None:
    """Start a lot: assign its cells to groups at random."""
    from nickelbench.cells import read_cell
    from nickelbench.lot import assess, deal_lot
    from nickelbench.lot.changes import read_delivery
    from nickelbench.lot.dealing import read_serials
    from nickelbench.lot.summary import as_json as document
    from nickelbench.shell import command

    rated, numbers = read_cell(cell, capacity, series, settings), read_serials(serials) if serials else None
    lot = deal_lot(
        folder, rated, plan, seed, numbers, read_delivery(supplier=supplier, batch=batch, order=order)
    )
    if as_json:
        show_json(document(assess(lot)))
        return
    _show_groups(lot)
    typer.echo(f"\nLabel the cells. Then: {command('lot', 'next', folder)}")


@_lot.command("next")
def show_next(
    folder: Folder,
    cells: Annotated[list[str] | None, typer.Argument(metavar="[CELL]...", help=_CELLS_HELP)] = None,
    as_json: Json = False,
) -> None:
    """Say what each cell needs next, with the command for it."""
    from nickelbench.api.lots import lot_report
    from nickelbench.cells.cell import serial_order
    from nickelbench.lot import open_lot
    from nickelbench.lot.summary import as_json as document

    lot = open_lot(folder)
    asked = {member.serial for name in cells or ["all"] for member in lot.select(name)}
    approval = lot_report(lot).approval
    if as_json:
        show_json(document(approval, asked))
        return
    for cell in sorted(approval.cells, key=lambda cell: serial_order(cell.member.serial)):
        if cell.member.serial in asked:
            show_line(
                f"{cell.member.serial} ({cell.member.place}): {cell.need.what if cell.need else cell.state}"
            )
            if cell.need:
                show_line(f"    {cell.need.command}")
            if cell.need and cell.need.with_a_log:
                show_line(f"    or, from another tester: {cell.need.with_a_log}")
    show_verdict(approval)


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
    reason: options.Reason = None,
    as_json: Json = False,
) -> None:
    """Take another tester's log into the lot. Add it again to add or correct statements."""
    from nickelbench.judge import wording
    from nickelbench.lot import add_log

    run = add_log(**options.passed_on(context))
    result = run.result
    if as_json:
        show_json(result.as_json() | {"log": str(run.path)})
        return
    for name, sha256 in run.own_sources:
        show_line(f"Added {name} for cell {result.cell.serial}, SHA-256 {sha256}")
    if result.indication:
        show_line(wording.show_indication(result.indication))
    notes = (note for note in result.notes if note != run.why_not_counted)
    for line in (*(each.message for each in result.deviations), *notes):
        show_line(f"  - {line}")
    show_corrections(run.said.corrections)
    verdict, emulated = wording.show_verdict(result), " (emulated)" if result.emulated else ""
    if run.why_not_counted:
        show_line(f"By itself it gives {verdict}{emulated}: {result.headline}")
        show_line(f"NOT COUNTED: {run.why_not_counted}")
    else:
        show_line(f"{verdict.upper()}{emulated}: {result.headline}")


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
    reason: options.Reason = None,
) -> None:
    """Record cells' marking and dimensions. To correct a failure, give the reason."""
    from nickelbench.lot.changes import record_inspection

    lot = record_inspection(folder, cells, marked or [], measured or [], reason)
    notes: list[str] = []
    for member in dict.fromkeys(member for name in cells for member in lot.select(name)):
        seen = lot.inspection(member)
        findings = {mark.name: mark.present for mark in seen.marks} | {e.name: e.met for e in seen.dimensions}
        words = {size.name: "not confirmed" for size in seen.dimensions if size.needs_minimum}
        open_ = [
            f"{name} {words.get(name, 'not entered') if ok is None else 'missed'}"
            for name, ok in findings.items()
            if not ok
        ]
        show_line("; ".join((f"{member.serial} ({member.place}): {seen.verdict or 'incomplete'}", *open_)))
        if lot.has_standing_failure(member):
            show_line(
                "    The earlier failure stands, since this change has no reason. If the earlier entry was a "
                "mistake, give this command again with --reason TEXT."
            )
        notes += seen.notes
    for note in dict.fromkeys(notes):
        show_line(f"note: {note}")


@_lot.command("set")
def change(
    folder: Folder,
    values: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME=VALUE...", help="supplier, batch, order, age, tabs, or a size such as min-height."
        ),
    ],
    reason: options.Reason = None,
) -> None:
    """Give or correct a detail of a lot that has begun."""
    from nickelbench.lot.changes import change_settings
    from nickelbench.quantities import read_pairs

    changes = change_settings(folder, read_pairs(values, "lot set"), reason)
    for changed in changes:
        show_line(f"{changed.name}: {changed.old} → {changed.new}")
    if not changes:
        show_line("The lot has those values already.")


@_lot.command()
def replace(
    folder: Folder,
    cell: OneCell,
    reason: Annotated[str, typer.Option("--reason", help="What happened, for the report.")],
) -> None:
    """Put the spare in a cell's place, after an incident that is not the supplier's."""
    from nickelbench.lot.changes import use_spare

    replacement = use_spare(folder, cell, reason)
    typer.echo(f"Spare {replacement.spare} takes the place of cell {replacement.serial}.")


@_lot.command()
def report(
    folder: Folder,
    html: Html = None,
    lab: options.Lab = None,
    pdf: options.Pdf = None,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    chart: options.Chart = None,
    as_json: Json = False,
) -> None:
    """Give the verdict and write the report. Exits 0 if approved, 1 if rejected, 4 if incomplete."""
    files = {"html": html, "pdf": pdf, "csv": csv, "xlsx": xlsx, "chart": chart}
    nb.LotReport.require_room(**files)
    conclude(nb.report_lot(folder, lab=lab), files, as_json)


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
    """Take an emulated lot from its start to its report."""
    from nickelbench.api.arguments import read_issuing
    from nickelbench.api.lots import lot_report
    from nickelbench.cells import read_cell
    from nickelbench.lot.emulation import emulate_lot

    def progress(member: "Member", verdicts: list[str]) -> None:
        tell(f"emulated cell {member.serial} ({member.place}): {', '.join(verdicts)}")

    rated, issuer = read_cell(cell, capacity, series, settings), read_issuing(lab, pdf).lab
    lot = emulate_lot(folder, rated, plan, seed, emu or (), jobs, progress)
    conclude(lot_report(lot, issuer), {"html": html, "pdf": pdf}, as_json)


def _show_groups(lot: "Lot") -> None:
    from nickelbench.lot.duties import storage_ruling

    show_line(f"Plan: {lot.plan.title}")
    typer.echo(f"{len(lot.members)} cells of {lot.cell}, assigned to groups from seed {lot.seed}")
    groups: dict[str, list[str]] = {}
    for member in lot.members:
        groups.setdefault(member.group or "spare", []).append(member.serial)
    show_table(("group", "cells"), [(name, " ".join(serials)) for name, serials in groups.items()])
    if ruling := storage_ruling(lot):
        show_line(f"note: {ruling}")
