"""Checking a log: its curves, the tests that it fits, and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, jsonify, redirect
from werkzeug.wrappers import Response as AnyResponse

import nickelbench as nb
from nickelbench.activity import announce
from nickelbench.api.arguments import read_test
from nickelbench.api.examples import EXAMPLE_CELL, write_example_logs
from nickelbench.api.filed import keep_run
from nickelbench.api.lots import next_test_keywords
from nickelbench.api.places import lab_of, require_not_elsewhere
from nickelbench.api.proposing import OfferedTest, fitting_tests, offered_tests
from nickelbench.errors import InputError
from nickelbench.logbook.readings import Reading
from nickelbench.procedure import Procedure
from nickelbench.runs import is_run_file
from nickelbench.web import downloads, fields, questions, samples, uploads
from nickelbench.web.samples import Samples
from nickelbench.web.site import site, typed
from nickelbench.web.templating import add_note, link, page

routes = Blueprint("check", __name__)

_EXAMPLE_DELIVERY_SIZE = 6


@dataclass
class Check:
    """As far as the form allows. What it has not reached is empty, and `error` may say why."""

    paths: list[Path]
    reading: Reading = field(default_factory=lambda: Reading(None, {}))
    samples: Samples | None = None
    offered: Sequence[OfferedTest] = ()
    fitting: Sequence[OfferedTest] = ()
    keywords: dict[str, Any] = field(default_factory=dict)
    """Those of `check` that name the test and the cell, and hold the operator's answers."""
    procedure: Procedure | None = None
    result: nb.Result | None = None
    error: InputError | None = None

    @cached_property
    def is_run(self) -> bool:
        """A run file says itself what its cell and its test are."""
        return len(self.paths) == 1 and is_run_file(self.paths[0]) and not typed("to_lot")

    @property
    def fixes(self) -> list[nb.Fix]:
        return list(
            self.error.fixes if self.error else questions.fixes_in(self.result) if self.result else ()
        )

    def required_result(self) -> nb.Result:
        if self.result is None:
            raise self.error or InputError("Type the cell's rated capacity first.")
        return self.result


def _reading_for(paths: Sequence[Path]) -> Reading:
    return fields.reading_for(paths, fields.typed_under("read"), bool(typed("current")))


def _with_unknown_columns(paths: Sequence[Path]) -> Path | None:
    for path in paths:
        try:
            samples.of_dropped([path], _reading_for([path]), fields.typed_current())
        except InputError as error:
            if questions.needs_columns(error.fixes):
                return path
    return None


def _worked_out(drop: str) -> Check:
    check = Check(paths := fields.as_parts(fields.enter_drop(drop)))
    try:
        check.reading = _reading_for(paths)
        check.samples = samples.of_dropped(paths, check.reading, fields.typed_current())
        announce("Judging the log")
        if check.is_run:
            with nb.open_run(paths[0]) as run:
                check.procedure, check.keywords = run.procedure, questions.statements(run.procedure)
                check.result = run.result(**check.keywords, lab=run.lab or lab_of(site().folder))
        elif test := _test_keywords(check, check.samples):
            check.procedure, _ = read_test(**test)
            check.keywords = test | questions.statements(check.procedure) | {"serial": typed("serial")}
            check.result = nb.check(logs=check.samples.log, **check.keywords, lab=lab_of(site().folder))
    except InputError as error:
        check.error = error
    return check


def _test_keywords(check: Check, found: Samples) -> dict[str, Any] | None:
    if typed("to_lot"):
        return next_test_keywords(fields.place(), typed("serial") or "")
    if not (keywords := fields.cell_keywords()):
        return None
    cell = fields.cell_of(keywords)
    check.offered, check.fitting = offered_tests(cell), fitting_tests(found.steps, cell)
    chosen = fields.chosen_test(check.offered) or (check.fitting or check.offered)[0]
    return keywords | {"test": chosen.test, "rate": chosen.rate}


@routes.get("/check/<drop>")
def show(drop: str) -> AnyResponse:
    check = _worked_out(drop)
    if check.samples is None and questions.needs_columns(check.fixes):
        if unknown := _with_unknown_columns(check.paths):
            return redirect(link("columns", drop, pairs=fields.all_but(), pick=unknown, back="check"))
        check.error = InputError(
            "These files differ too much in their columns to be read as one test. Export them in one form."
        )
    asked = questions.about_the_input(check.fixes) + questions.about_the_interval([check.reading.columns])
    if check.procedure:
        asked += questions.to_confirm(check.procedure, check.result.unverified if check.result else ())
        asked += questions.observations(check.procedure).values()
    return page(
        "check.html",
        drop=drop,
        check=check,
        asked=asked,
        waivers=questions.waivers(check.result) if check.result else [],
        about_reading=fields.only("read", "current", "ignore", "interval", "part"),
        dropped=fields.enter_drop(drop),
        places=[(str(number), f"Part {number}") for number in range(1, len(check.paths) + 1)],
    )


def _samples_of(drop: str) -> Samples:
    paths = fields.as_parts(fields.enter_drop(drop))
    return samples.of_dropped(paths, _reading_for(paths), fields.typed_current())


@routes.get("/check/<drop>/curve")
def curve(drop: str) -> Response:
    return jsonify(_samples_of(drop).curve())


@routes.get("/check/<drop>/steps.<kind>")
def steps(drop: str, kind: str) -> Response:
    return downloads.of_steps(_samples_of(drop), kind)


@routes.get("/check/<drop>/report.<kind>")
def report(drop: str, kind: str) -> Response:
    return downloads.of_result(_worked_out(drop).required_result(), kind)


@routes.post("/check/<drop>/keep")
def keep(drop: str) -> AnyResponse:
    check, folder = _worked_out(drop), fields.place()
    check.required_result()
    announce("Filing the log")
    if check.is_run:
        key = keep_run(folder, check.paths[0], **check.keywords)
    else:
        if not typed("serial"):
            raise InputError(
                "The logbook keeps a result under its cell's serial number. Type one, such as A-17."
            )
        columns, read = check.reading
        require_not_elsewhere(
            site().folder,
            folder,
            [(path, read.get("channel"), check.keywords["serial"]) for path in check.paths],
        )
        filed = nb.check(
            logs=check.paths,
            **check.keywords,
            columns=columns,
            read=read,
            current=fields.typed_current(),
            logbook=folder,
        )
        key = str(filed.entry)
    add_note("It is in the logbook now.")
    if typed("to_lot"):
        return redirect(link("lot", lot=typed("lot")), 303)
    return redirect(link("result", file=key), 303)


@routes.post("/example")
def example() -> AnyResponse:
    drop, is_delivery = uploads.new_drop(site().uploads), bool(typed("delivery"))
    write_example_logs(drop, _EXAMPLE_DELIVERY_SIZE if is_delivery else 1)
    size, capacity = EXAMPLE_CELL
    cell = {"size": size, "capacity": capacity.removesuffix(" mAh")}
    return redirect(link("delivery" if is_delivery else "check", drop.name, pairs=cell.items()), 303)
