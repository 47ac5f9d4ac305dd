"""Inspecting a delivery: which file is which cell, what each would get, and making the lot."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, redirect
from werkzeug.wrappers import Response as AnyResponse

import nickelbench as nb
from nickelbench.activity import announcing
from nickelbench.api.arguments import read_test
from nickelbench.api.lots import cells_of_file
from nickelbench.api.stock import lab_of, new_lot_folder
from nickelbench.errors import InputError
from nickelbench.judge.statements import ATTESTABLE
from nickelbench.lot.delivery_logs import CellLog
from nickelbench.procedure import Procedure
from nickelbench.report.measurement import Measurement, measure
from nickelbench.web import fields, questions, samples
from nickelbench.web.site import site, typed
from nickelbench.web.templating import link, page

routes = Blueprint("delivery", __name__)

_TEST = "capacity"


@dataclass
class Line:
    """One cell, or one file that gives none."""

    number: int
    """Of its file, from 1."""
    path: Path
    cell: CellLog | None = None
    measured: Measurement | None = None
    error: InputError | None = None

    @property
    def is_left_out(self) -> bool:
        return bool(typed(f"omit.{self.number}"))

    @property
    def field(self) -> str:
        return f"serial.{self.number}.{(self.cell and self.cell.channel) or 0}"

    @property
    def serial(self) -> str:
        return typed(self.field) or (self.cell.serial if self.cell else "")

    @property
    def remark(self) -> str:
        """Why its result is no pass. What a question beside the table will settle is not repeated."""
        assert self.measured and self.measured.result
        result = self.measured.result
        if result.deviations:
            return result.deviations[0].message
        only_waits = all(criterion.met for criterion in result.criteria) and set(result.unverified) <= set(
            ATTESTABLE
        )
        return (
            "It meets the limit, and waits for your confirmation."
            if only_waits and result.verdict == "incomplete"
            else result.headline
        )

    @property
    def fixes(self) -> list[nb.Fix]:
        if self.error:
            return list(self.error.fixes)
        return questions.fixes_in(self.measured.result) if self.measured and self.measured.result else []


@lru_cache(maxsize=1000)
def _cells_in(path: Path, _key: object) -> list[CellLog]:
    return cells_of_file(path, site().folder, fields.typed_current(), fields.typed_under("read"))


def _lines(paths: list[Path]) -> list[Line]:
    lines = []
    for number, path in enumerate(announcing("Reading file", paths), 1):
        line = Line(number, path)
        try:
            key = path.absolute(), repr(fields.reading_for([path])), typed("current")
            lines += (
                [line] if line.is_left_out else [Line(number, path, cell) for cell in _cells_in(path, key)]
            )
        except InputError as error:
            lines.append(Line(number, path, error=error))
    return lines


def _measured(cell: CellLog, keywords: dict[str, Any] | None) -> Measurement:
    reading = fields.reading_for([cell.path])
    if cell.channel:
        reading = reading._replace(read={**reading.read, "channel": str(cell.channel)})
    log = samples.of_dropped([cell.path], reading, fields.typed_current()).log
    return measure(cell.path.name, log, nb.check(_TEST, log, **keywords) if keywords else None)


def _keywords() -> tuple[dict[str, Any], Procedure] | None:
    if not (keywords := fields.cell_keywords()):
        return None
    fields.cell_of(keywords)
    procedure, _ = read_test(_TEST, **keywords)
    return keywords | {"attest": questions.statements(procedure)["attest"]}, procedure


@routes.get("/delivery/<drop>")
def show(drop: str) -> Response:
    lines, keywords, procedure, error = _lines(fields.enter_drop(drop)), None, None, None
    try:
        keywords, procedure = _keywords() or (None, None)
    except InputError as refusal:
        error = refusal
    for line in announcing("Judging cell", lines):
        try:
            line.measured = _measured(line.cell, keywords) if line.cell else None
        except InputError as refusal:
            line.error = refusal
    fixes = [*(error.fixes if error else ()), *(fix for line in lines for fix in line.fixes)]
    # Leaving a column out is a choice for one file, and is made in the column picker.
    asked = [question for question in questions.about_the_input(fixes) if question.field != "ignore"]
    if procedure:
        results = (line.measured.result for line in lines if line.measured and line.measured.result)
        asked += questions.to_confirm(procedure, (name for result in results for name in result.unverified))
    return page(
        "delivery.html",
        drop=drop,
        lines=lines,
        error=error,
        asked=asked,
        procedure=procedure,
        needs_columns=questions.needs_columns,
    )


@routes.post("/delivery/<drop>")
def inspect(drop: str) -> AnyResponse:
    lines = [line for line in _lines(fields.enter_drop(drop)) if not line.is_left_out]
    if unread := next((line for line in lines if line.error), None):
        raise InputError(f"{unread.path} cannot be read. Fix that above, or leave the file out.")
    if not lines:
        raise InputError("Every file is left out. Keep at least one.")
    if not (found := _keywords()):
        raise InputError("Type the cells' rated capacity first.")
    serials = [line.serial.casefold() for line in lines]
    if twice := next((line for line in lines if serials.count(line.serial.casefold()) > 1), None):
        raise InputError(f"Two cells have the serial number {twice.serial}. Give each its own.")
    folder = new_lot_folder(site().folder, typed("supplier"), typed("batch"))
    nb.check_lot(
        list(dict.fromkeys(line.path for line in lines)),
        out=folder,
        **found[0],
        serials=[line.serial for line in lines],
        supplier=typed("supplier"),
        batch=typed("batch"),
        order=typed("order"),
        current=fields.typed_current(),
        read=fields.typed_under("read"),
        lab=lab_of(site().folder),
    )
    return redirect(link("lot", lot=folder.name) + "#get-pdf", 303)
