"""A result that is in the logbook: its verdict, the answers that it still needs, and its withdrawal."""

import json

from flask import Blueprint, Response, jsonify, redirect, request
from werkzeug.wrappers import Response as AnyResponse

import nickelbench as nb
from nickelbench.api.deliveries import withdraw_all
from nickelbench.api.filed import (
    add_statements,
    filed_file,
    filed_result,
    filed_samples,
    is_under_way,
    withdrawable_files,
)
from nickelbench.errors import InputError
from nickelbench.logbook.files import CellFile, name_within
from nickelbench.web import downloads, fields, questions, samples
from nickelbench.web.site import typed
from nickelbench.web.templating import add_note, link, page

routes = Blueprint("results", __name__)


def _file() -> CellFile:
    return filed_file(fields.place(), request.values.get("file", ""))


def _samples(file: CellFile) -> samples.Samples:
    return samples.kept((file.paths, file.samples_key), lambda: filed_samples(file))


@routes.get("/result")
def show() -> Response:
    file = _file()
    result = filed_result(file)
    asked = [
        *questions.to_confirm(result.procedure, result.unverified),
        *questions.observations(result.procedure).values(),
    ]
    return page(
        "result.html",
        file=file,
        files=[(name_within(file.folder, file.paths[0]), file.cell.serial)],
        result=result,
        is_under_way=is_under_way(file),
        samples=_samples(file),
        asked=asked,
        answers={f"observe.{name}": value for name, value in result.statements.observations.items()},
        waivers=questions.waivers(result),
    )


@routes.get("/result/curve")
def curve() -> Response:
    return jsonify(_samples(_file()).curve())


@routes.get("/result/steps.<kind>")
def steps(kind: str) -> Response:
    return downloads.of_steps(_samples(_file()), kind)


@routes.get("/result/report.<kind>")
def report(kind: str) -> Response:
    return downloads.of_result(filed_result(_file()), kind)


@routes.post("/result/answers")
def answer() -> AnyResponse:
    file = _file()
    result = filed_result(file)
    said, held = questions.statements(result.procedure), result.statements.observations
    # With a reason, an answer is entered again, since that undoes an earlier change that had none.
    said["observe"] = {
        name: text for name, text in said["observe"].items() if text != held.get(name) or typed("reason")
    }
    if not any(said.values()):
        raise InputError("There is no new answer to save.")
    if said["observe"].keys() & held.keys() and not typed("reason"):
        raise InputError("This changes an earlier answer. Type the reason, which goes on the report.")
    add_statements([file], **said, reason=typed("reason"))
    add_note("The answers are saved.")
    return redirect(link("result", lot=typed("lot"), file=request.values["file"]), 303)


@routes.post("/withdraw")
def withdraw() -> AnyResponse:
    folder = fields.place()
    if request.form.get("withdrawn") == "all" and typed("back") == "lot":
        withdraw_all(folder, typed("reason") or "")
        add_note("The lot's files are withdrawn. They can now be inspected again.")
        return redirect(link("lots"), 303)
    chosen = (
        file for file in withdrawable_files(folder) if json.dumps(file) == request.form.get("withdrawn")
    )
    if not (file := next(chosen, None)):
        raise InputError("Choose the file to withdraw. If you did, it has been withdrawn already.")
    for correction in nb.withdraw(folder, file[0], reason=typed("reason") or "", serial=file[1]):
        add_note(f"{correction.name} is withdrawn. It is kept, and reports list this.")
    return redirect(
        link("lot", lot=typed("lot")) if typed("lot") or typed("back") == "lot" else link("cells"), 303
    )
