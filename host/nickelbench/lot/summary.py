"""A lot's approval as JSON."""

from dataclasses import asdict

from nickelbench import __version__
from nickelbench.cells.settings import show_setting
from nickelbench.lot.approval import Approval, CellStatus, GroupStatus
from nickelbench.lot.folder import DELIVERY_DETAILS
from nickelbench.lot.outcomes import Outcome


def as_json(approval: Approval, serials: set[str] | None = None) -> dict[str, object]:
    """With `serials`, only those cells are listed."""
    lot = approval.lot
    return {
        "verdict": approval.verdict,
        "reason": approval.reason,
        "provisional": approval.provisional,
        "qualified": approval.qualified,
        "emulated": approval.emulated,
        "plan": lot.plan.title,
        "standard": lot.plan.standard,
        "seed": lot.seed,
        "cell": lot.cell.as_json(),
        "defective": approval.defective,
        "defective_allowed": lot.plan.defective,
        "groups": [_group_json(group) for group in approval.groups],
        "cells": [
            _cell_json(cell) for cell in approval.cells if not serials or cell.member.serial in serials
        ],
        "replacements": [asdict(each) for each in lot.replacements],
        "not_counted": [{"run": str(path), "reason": why} for path, why in approval.not_counted],
        "corrections": [correction.as_json() for correction in approval.corrections],
        **{name: lot.delivery.get(name) for name in DELIVERY_DETAILS},
        "lab": approval.lab and approval.lab.as_json(),
        "flags": list(approval.flags),
        "settings": settings(approval),
        "software": __version__,
    }


def settings(approval: Approval) -> dict[str, list[str]]:
    """Every declared value and option of the lot and of its counted runs, with the cells that had it."""
    found: dict[str, set[str]] = {}
    for cell in approval.cells:
        tested = [each.run.result.cell if each.run else each.duty.cell for each in cell.outcomes]
        for name, value in (pair for each in (approval.lot.cell, *tested) for pair in each.declared.items()):
            shown = show_setting(name, value)
            found.setdefault(f"{name} = {shown}".removesuffix(f" {name}"), set()).add(cell.member.serial)
    return {setting: sorted(serials) for setting, serials in found.items()}


def _group_json(status: GroupStatus) -> dict[str, object]:
    return {
        "name": status.group.name,
        "verdict": status.verdict,
        "cells": status.size,
        "finished": status.finished,
        "defective": status.defective,
        "defective_allowed": status.group.defective,
    }


def _cell_json(cell: CellStatus) -> dict[str, object]:
    return {
        "serial": cell.member.serial,
        "group": cell.member.group,
        "place": cell.member.place,
        "state": cell.state,
        "inspection": cell.inspection and cell.inspection.verdict,
        "tests": [_outcome_json(outcome) for outcome in cell.outcomes],
        "next": cell.need and asdict(cell.need),
    }


def _outcome_json(outcome: Outcome) -> dict[str, object]:
    run = outcome.run
    return {
        "group": outcome.duty.group,
        "test": outcome.duty.procedure.id,
        "title": outcome.duty.title,
        "verdict": outcome.verdict,
        "run": run and str(run.path),
        "qualified": bool(run and run.result.qualified),
        "reason": run and run.result.reason,
        "date": run and run.measurement.date,
        "capacity_ah": run and run.measurement.capacity_ah,
        "of_label": run and run.measurement.of_label,
        "indicative": bool(run and run.measurement.indicative),
        "sources": [{"name": name, "sha256": digest} for name, digest in run.sources] if run else [],
        "criteria": [each.as_json() for each in run.result.criteria] if run else [],
    }
