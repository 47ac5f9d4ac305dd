"""The lab's details, which go on every report."""

from typing import Any

from flask import Blueprint, Response, redirect
from werkzeug.wrappers import Response as AnyResponse

from nickelbench.api.places import lab_of, set_lab
from nickelbench.errors import InputError
from nickelbench.lab import lab_from
from nickelbench.quantities import read_whole
from nickelbench.web import fields
from nickelbench.web.site import site, typed
from nickelbench.web.templating import add_note, link, page

routes = Blueprint("lab", __name__)

_MOST_INSTRUMENTS = 200


@routes.get("/lab")
def show() -> Response:
    lab = lab_of(site().folder)
    return page("lab.html", lab=lab.as_json() if lab else {"equipment": []})


@routes.post("/lab")
def save() -> AnyResponse:
    document: dict[str, Any] = dict(fields.typed_under("lab"), equipment=[])
    if "lab" not in document:
        raise InputError("Type the lab's name.")
    for number in range(
        1, read_whole(typed("instruments") or "0", "The instruments", 0, _MOST_INSTRUMENTS) + 1
    ):
        if instrument := fields.typed_under(f"instrument{number}"):
            if "name" not in instrument:
                raise InputError(f"Instrument {number} has no name. Type one, or empty all of its fields.")
            document["equipment"].append(instrument)
    set_lab(site().folder, lab_from(document, "The lab's details"))
    add_note("The lab's details are saved.")
    return redirect(link("lab"), 303)
