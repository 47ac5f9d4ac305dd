"""Shows a lot's verdict in the terminal, and ends the command with its exit code."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from nickelbench.cli.output import (
    one_line,
    show_corrections,
    show_json,
    show_line,
    show_table,
    show_written,
    written,
)

if TYPE_CHECKING:
    from nickelbench import LotReport
    from nickelbench.lot import Approval


def conclude(report: "LotReport", files: Mapping[str, Path | None], as_json: bool) -> NoReturn:
    from nickelbench.lot.report import HEADINGS, REPORT_NAME
    from nickelbench.lot.summary import settings

    approval, lot = report.approval, report.approval.lot
    paths = report.write(**{**files, "html": files["html"] or lot.folder / REPORT_NAME})
    if as_json:
        show_json(report.to_dict() | written(paths))
        raise typer.Exit(report.exit_code)
    has_groups = bool(lot.plan.groups[1:] or lot.plan.spares)
    show_line(f"{lot.cell}: {lot.plan.title}{f', seed {lot.seed}' if has_groups else ''}")
    if lot.plan.incoming:
        show_table(HEADINGS, [cell.shown() for cell in report.capacities])
    if has_groups or not lot.plan.incoming:
        _show_groups(approval)
    for setting in settings(approval):
        show_line(f"set: {setting}")
    show_verdict(approval)
    if approval.verdict == "incomplete":
        _show_next_step(approval)
    show_written(paths)
    raise typer.Exit(report.exit_code)


def _show_groups(approval: "Approval") -> None:
    rows = [
        (
            status.group.name,
            f"{status.finished} of {status.size}",
            str(len(status.defective)),
            str(status.group.defective),
            status.verdict,
            " ".join(status.defective),
        )
        for status in approval.groups
    ]
    show_table(("group", "finished", "defective", "allowed", "result", "defective cells"), rows)


def _show_next_step(approval: "Approval") -> None:
    from nickelbench.shell import command

    if approval.lot.plan.incoming and any("ambient" in result.unverified for result in approval.results):
        show_line(
            "A log does not show the ambient temperature. If it stayed in the test's band, "
            "give `lot check` or `lot add` again with --attest ambient."
        )
    show_line(f"To see what each cell needs: {command('lot', 'next', approval.lot.folder)}")


def show_verdict(approval: "Approval") -> None:
    for path, why in approval.not_counted:
        show_line(f"note: {path} is not counted: {why}.")
    for replaced in approval.lot.replacements:
        show_line(f"note: Spare {replaced.spare} replaced cell {replaced.serial}: {replaced.reason}")
    for flag in approval.flags:
        show_line(f"flagged: {flag}")
    show_corrections(approval.corrections)
    if approval.defective and any(not correction.reason for correction in approval.corrections):
        show_line(
            "note: A change with no reason does not undo a failure. "
            "To correct a slip, enter it again with --reason."
        )
    typer.echo(f"\n{approval.verdict.upper()}{approval.marks}: {one_line(approval.reason)}")
