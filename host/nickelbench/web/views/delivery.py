"""Inspecting a delivery: which file is which cell, what each would get, and making the lot."""

import dataclasses
import json
from collections.abc import Iterator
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
from nickelbench.api.places import lab_of, new_lot_folder, require_not_elsewhere
from nickelbench.errors import InputError
from nickelbench.judge.statements import ATTESTABLE
from nickelbench.logbook.files import sha256_of
from nickelbench.logbook.readings import Reading
from nickelbench.lot.delivery_logs import CellLog
from nickelbench.procedure import Procedure
from nickelbench.report.measurement import Measurement, measure
from nickelbench.web import fields, questions, samples, uploads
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
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    """The `columns`, `current` and `read` with which the file can be read."""
    sha256: str = ""
    measured: Measurement | None = None
    error: InputError | None = None

    @property
    def is_left_out(self) -> bool:
        return bool(typed(f"omit.{self.number}"))

    @property
    def channel(self) -> str | None:
        return str(self.cell.channel) if self.cell and self.cell.channel else None

    @property
    def field(self) -> str:
        return f"serial.{self.number}.{self.channel or 0}"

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
        is_met = all(criterion.met for criterion in result.criteria)
        if result.verdict == "incomplete" and is_met and set(result.unverified) <= set(ATTESTABLE):
            return "It meets the limit, and waits for your confirmation."
        return result.headline

    @property
    def fixes(self) -> list[nb.Fix]:
        if self.error:
            return list(self.error.fixes)
        return questions.fixes_in(self.measured.result) if self.measured and self.measured.result else []


@lru_cache(maxsize=3 * uploads.MOST_FILES)
def _cells_in(path: Path, options: str) -> tuple[list[CellLog], str] | InputError:
    """The file's cells and its digest. `options` is JSON and `path` is absolute, so that both are keys."""
    try:
        return cells_of_file(Path(path.name), site().folder, **json.loads(options)), sha256_of(path)
    except InputError as error:
        return error.with_traceback(None)


def _options_to_try(path: Path) -> Iterator[dict[str, Any]]:
    """An answer, such as a constant current, is used only for the files that cannot be read without it."""
    answers = {name: value for name, value in fields.typed_under("read").items() if name != "channel"}
    for_all = {name: value for name, value in answers.items() if name == "trust"}
    for read, current in ((for_all, None), (answers, None), (answers, fields.typed_current())):
        yield fields.reading_for([path], read, bool(current))._asdict() | {"current": current}


def _lines_of(number: int, path: Path) -> list[Line]:
    line = Line(number, path)
    try:
        for options in () if line.is_left_out else _options_to_try(path):
            found = _cells_in(path.absolute(), json.dumps(options))
            if not isinstance(found, InputError):
                return [Line(number, path, cell, options, found[1]) for cell in found[0]]
            line.error = found
    except InputError as error:
        line.error = error
    return [line]


def _lines(paths: list[Path]) -> list[Line]:
    lines = [
        line for numbered in enumerate(announcing("Reading file", paths), 1) for line in _lines_of(*numbered)
    ]
    first_by_digest: dict[str, Path] = {}
    for line in lines:
        if line.cell and (first := first_by_digest.setdefault(line.sha256, line.path)) != line.path:
            line.error = InputError(f"This is a copy of {first}. Leave one of them out.")
    return lines


def _measured(line: Line, keywords: dict[str, Any] | None) -> Measurement:
    channel = {"channel": line.channel} if line.channel else {}
    reading = Reading(line.options["columns"], line.options["read"] | channel)
    log = samples.of_dropped([line.path], reading, line.options["current"]).log
    return measure(line.path.name, log, nb.check(_TEST, log, **keywords) if keywords else None)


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
            line.measured = _measured(line, keywords) if line.cell and not line.error else None
        except InputError as refusal:
            line.error = refusal
    fixes = [*(error.fixes if error else ()), *(fix for line in lines for fix in line.fixes)]
    asked = [question for question in questions.about_the_input(fixes) if question.field != "read.channel"]
    asked += questions.about_the_interval(line.options.get("columns") for line in lines)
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
        raise InputError(
            f"{unread.path} has a problem, which the table shows. Fix it, or leave the file out."
        )
    if not lines:
        raise InputError("Every file is left out. Keep at least one.")
    if not (found := _keywords()):
        raise InputError("Type the cells' rated capacity first.")
    serials = [line.serial.casefold() for line in lines]
    if twice := next((line for line in lines if serials.count(line.serial.casefold()) > 1), None):
        raise InputError(f"Two cells have the serial number {twice.serial}. Give each its own.")
    folder = new_lot_folder(site().folder, typed("supplier"), typed("batch"))
    require_not_elsewhere(site().folder, folder, [(line.path, line.channel, line.serial) for line in lines])
    by_file = {line.path: line.options for line in lines}
    nb.check_lot(
        list(by_file),
        out=folder,
        **found[0],
        by_file=by_file,
        serials=[line.serial for line in lines],
        supplier=typed("supplier"),
        batch=typed("batch"),
        order=typed("order"),
        lab=lab_of(site().folder),
    )
    return redirect(link("lot", lot=folder.name) + "#get-pdf", 303)
