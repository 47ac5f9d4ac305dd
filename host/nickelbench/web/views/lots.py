"""The list of lots, and each lot's page: its verdict, and what each of its cells needs next."""

from flask import Blueprint, Response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

import nickelbench as nb
from nickelbench.api.deliveries import LOT_COLUMNS, listed_lots, report_on
from nickelbench.api.filed import add_statements, key_of, withdrawable_files
from nickelbench.api.places import lab_of, set_lab
from nickelbench.errors import InputError
from nickelbench.logbook.files import CellFile
from nickelbench.lot import open_lot
from nickelbench.lot.changes import change_settings, record_inspection
from nickelbench.lot.folder import DELIVERY_DETAILS
from nickelbench.web import downloads, fields, questions
from nickelbench.web.questions import Question
from nickelbench.web.site import site, typed, visit
from nickelbench.web.templating import link, page

routes = Blueprint("lots", __name__)


def _report() -> nb.LotReport:
    return report_on(site().folder, request.values.get("lot", ""), visit().may_change)


def _back() -> AnyResponse:
    return redirect(link("lot", lot=typed("lot")), 303)


@routes.get("/lots")
def show_all() -> Response:
    return page("lots.html", lots=listed_lots(site().folder))


@routes.get("/lots/list.<kind>")
def table(kind: str) -> Response:
    rows = [listed.as_row() for listed in listed_lots(site().folder)]
    return downloads.of_table(LOT_COLUMNS, rows, "lots", kind)


def _unconfirmed(report: nb.LotReport) -> dict[tuple[str, Question], list[CellFile]]:
    """Each condition that only the operator can confirm, with the files that wait for it."""
    found: dict[tuple[str, Question], list[CellFile]] = {}
    undecided = (
        outcome.run for cell in report.approval.cells for outcome in cell.outcomes if not outcome.decided
    )
    for run in (run for last in undecided if last for run in (*last.earlier, last)):
        for name, question in questions.attestations(run.result.procedure).items():
            if name in (run.alone or run.result).unverified:
                found.setdefault((name, question), []).append(run.file)
    return found


@routes.get("/lot")
def show() -> Response:
    place, report, error = fields.place(), None, None
    lot = open_lot(place)
    try:
        report = _report()
    except InputError as refusal:
        error = refusal  # The page is still needed, since a bad file is withdrawn there.
    own_lab, lab = lab_of(place), lab_of(site().folder)
    return page(
        "lot-page.html",
        lot=lot,
        report=report,
        error=error,
        files=withdrawable_files(place),
        key_of=key_of,
        asked=[question for _, question in _unconfirmed(report)] if report else [],
        has_older_lab=bool(own_lab and lab and own_lab != lab),
    )


@routes.get("/lot/report.<kind>")
def download(kind: str) -> Response:
    report = _report()
    return downloads.of_summary(report, f"{report.approval.lot.folder.name} {report.verdict}", kind)


@routes.post("/lot/confirm")
def confirm() -> AnyResponse:
    confirmed = [
        (name, files)
        for (name, question), files in _unconfirmed(_report()).items()
        if typed(question.field) == "yes"
    ]
    if not confirmed:
        raise InputError("Nothing was confirmed. Where a condition was not kept, test the cells again.")
    for name, files in confirmed:
        add_statements(files, attest=name)
    return _back()


@routes.post("/lot/details")
def change_details() -> AnyResponse:
    details = {name: text for name in DELIVERY_DETAILS if (text := typed(name))}
    change_settings(fields.place(), details, typed("reason"))
    return _back()


@routes.post("/lot/inspection")
def enter_inspection() -> AnyResponse:
    marked = [f"{name}={answer}" for name, answer in fields.typed_under("marked").items()]
    measured = [
        f"{axis}={fields.with_unit(size, 'mm')}" for axis, size in fields.typed_under("measured").items()
    ]
    if not (marked or measured):
        raise InputError("Answer at least one of the questions.")
    record_inspection(fields.place(), [typed("serial") or ""], marked, measured, typed("reason"))
    return _back()


@routes.post("/lot/lab")
def take_lab() -> AnyResponse:
    if lab := lab_of(site().folder):
        set_lab(fields.place(), lab)
    return _back()
