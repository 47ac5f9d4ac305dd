"""The column picker, for a log whose columns are not known by their names."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from flask import Blueprint, Response, jsonify, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from nickelbench.api.readings import remember_columns
from nickelbench.errors import InputError
from nickelbench.logbook.readings import Reading, remembered_reading
from nickelbench.logs.hints import DIRECTION_FIX
from nickelbench.logs.preview import preview
from nickelbench.quantities import read_positive
from nickelbench.web import fields, questions, samples
from nickelbench.web.site import site, typed
from nickelbench.web.templating import link, page

routes = Blueprint("columns", __name__)


class Role(NamedTuple):
    label: str
    units: tuple[str, ...] = ()


ROLES = {
    "time": Role("Time", ("s", "ms", "min", "h", "hh:mm", "mm:ss")),
    "voltage": Role("Voltage", ("V", "mV", "10 mV", "0.1 mV", "uV")),
    "current": Role("Current", ("A", "mA", "10 mA", "100 mA", "0.1 mA", "uA")),
    "ambient": Role("Ambient temperature", ("°C", "0.1 °C", "°F", "K")),
    "surface": Role("Cell temperature", ("°C", "0.1 °C", "°F", "K")),
    "counter": Role("The tester's Ah counter", ("mAh", "Ah")),
    "date": Role("Date and time of day"),
    "state": Role("Kind of step"),
    "cycle": Role("Cycle number"),
    "ac": Role("1 kHz resistance", ("mohm", "ohm")),
}
_OWN_FIELDS = ("column", "unit", "scale", "interval", "constant", "flow", "picked", "pick", "back")
_SKETCH_WIDTH, _SKETCH_HEIGHT = 100, 24


def _path_in(drop: str) -> Path:
    paths = fields.enter_drop(drop)
    return next((path for path in paths if path.name == request.values.get("pick")), paths[0])


def _as_fields(columns: str) -> dict[str, str]:
    """The form for what the logbook remembers."""
    found = {}
    for role, column, unit in re.findall(r"(\w+)=(\w+):?([^,]*)", columns):
        found[f"column.{role}"] = column
        if column == "row":
            found["interval"] = unit.removesuffix(" s")
        elif role in ROLES and unit and unit not in ROLES[role].units:
            found[f"unit.{role}"], found[f"scale.{role}"] = "other", unit
        else:
            found[f"unit.{role}"] = unit
    return found


def _choice(role: str) -> str | None:
    column, unit = typed(f"column.{role}"), typed(f"unit.{role}")
    if column == "row":
        if not (interval := fields.typed_interval()):
            raise InputError("Type the time from one row to the next.")
        return interval
    if column == "none" or not (column and column.isdecimal()):
        return column if column == "none" else None
    if unit == "other" and not (unit := (typed(f"scale.{role}") or "").replace(",", ".").replace("=", "")):
        raise InputError(f"Type what one count of the {ROLES[role].label.lower()} is worth.")
    return f"{column}:{unit}" if unit else column


def _picked() -> tuple[Reading, str | None]:
    """How the form says to read the file, and the current if the file has none."""
    pairs = (f"{role}={choice}" for role in ROLES if (choice := _choice(role)))
    reading, current = Reading(",".join(pairs) or None, fields.typed_under("read")), None
    if typed("column.current") == "constant":
        if not (constant := typed("constant")):
            raise InputError("Type the current that flowed.")
        current_ma = 1000 * read_positive(
            fields.with_unit(constant.lstrip("-−+"), "mA") or "", "A", "The current"
        )
        current = f"{current_ma if typed('flow') == 'charge' else -current_ma:g} mA"
    return reading, current


def _sketch(numbers: list[float]) -> str:
    """The points of a small line that shows how a column moves."""
    known = [(index, number) for index, number in enumerate(numbers) if math.isfinite(number)]
    if len(known) < 2:
        return ""
    low, high = min(number for _, number in known), max(number for _, number in known)
    return " ".join(
        f"{_SKETCH_WIDTH * index / len(numbers):.1f},"
        f"{_SKETCH_HEIGHT * ((high - number) / (high - low) if high > low else 0.5):.1f}"
        for index, number in known
    )


@routes.get("/columns/<drop>")
def show(drop: str) -> AnyResponse:
    path = _path_in(drop)
    if not typed("picked"):
        columns, read = remembered_reading(
            [path], Reading(None, fields.typed_under("read")), site().folder, quiet=True
        )
        known = _as_fields(columns or "") | {f"read.{name}": value for name, value in read.items()}
        if current := typed("current"):
            flow = "discharge" if current[0] in "-−" else "charge"
            known |= {"column.current": "constant", "constant": current.lstrip("-−"), "flow": flow}
        if "interval" in known:
            known["interval"] = typed("interval") or known["interval"]
        pairs = [*fields.all_but("read", "current", "ignore", "interval"), *known.items()]
        return redirect(link("columns", drop, pairs=pairs, picked="yes"))
    shown, found, error = preview(path, fields.typed_under("read")), None, None
    try:
        found = samples.of_dropped([path], *_picked())
    except InputError as refusal:
        error = refusal
    # The reader works out the current's direction, and the user can overrule that here.
    fixes = [*(error.fixes if error else ()), DIRECTION_FIX]
    return page(
        "columns.html",
        drop=drop,
        path=path,
        preview=shown,
        sketches=[_sketch(column.numbers) for column in shown.columns],
        roles=ROLES,
        samples=found,
        error=error,
        asked=[
            question for question in questions.about_the_input(fixes) if question.field.startswith("read.")
        ],
        carried=fields.all_but(*_OWN_FIELDS, "read"),
        about_reading=fields.only(*_OWN_FIELDS, "read"),
    )


@routes.get("/columns/<drop>/curve")
def curve(drop: str) -> Response:
    return jsonify(samples.of_dropped([_path_in(drop)], *_picked()).curve())


@routes.post("/columns/<drop>")
def use(drop: str) -> AnyResponse:
    path, (reading, current) = _path_in(drop), _picked()
    samples.of_dropped([path], reading, current)
    remember_columns(site().folder, path, reading)
    if typed("pick") and typed("back") != "check":
        # In a delivery, each channel is a cell.
        pairs = [pair for pair in fields.all_but(*_OWN_FIELDS) if pair[0] != "read.channel"]
        return redirect(link("delivery", drop, pairs=pairs, current=current), 303)
    return redirect(link("check", drop, pairs=fields.all_but(*_OWN_FIELDS), current=current), 303)
