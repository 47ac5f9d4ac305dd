"""Preparing a test for any tester, and starting one on a board once its plan has been shown."""

import hashlib
import io
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import Blueprint, Response, redirect, send_file
from werkzeug.wrappers import Response as AnyResponse

import nickelbench as nb
from nickelbench.activity import announce
from nickelbench.api.arguments import as_flags
from nickelbench.api.examples import EXAMPLE_CELL
from nickelbench.api.proposing import OfferedTest, offered_tests
from nickelbench.cells import read_cell
from nickelbench.cells.plausible import is_too_much_for_its_size
from nickelbench.errors import InputError, NickelbenchError
from nickelbench.home import file_stem
from nickelbench.quantities import show_capacity
from nickelbench.shell import command
from nickelbench.web import fields, questions
from nickelbench.web.site import KnownBoard, site, typed, visit
from nickelbench.web.templating import add_note, link, page

routes = Blueprint("run", __name__)

_EMULATED = "emulated"
OTHER_TESTERS = {
    "manual": "Any tester, set by hand",
    "mc3000": "SkyRC MC3000",
    "neware": "Neware (protocol file)",
    "biologic": "BioLogic (protocol file)",
}
_ENDINGS = {"neware": "xml", "biologic": "mps"}


@dataclass
class Preparation:
    """As far as the form allows."""

    offered: Sequence[OfferedTest] = ()
    keywords: dict[str, Any] = field(default_factory=dict)
    board: KnownBoard | None = None
    plan: nb.Plan | None = None
    setup: nb.Setup | None = None
    error: NickelbenchError | None = None

    @property
    def digest(self) -> str:
        """Of all that decides where current flows, and how much. A start must name the one that was shown."""
        shown = self.plan and (self.plan.script, self.plan.cell.as_json(), self.board and self.board.serial)
        return hashlib.sha256(repr(shown).encode()).hexdigest()

    @property
    def doubtful_capacity(self) -> str | None:
        """The rated capacity in words, if the user must confirm it before current flows."""
        shown = self.plan or self.setup
        return (
            show_capacity(shown.cell.capacity_ah) if shown and is_too_much_for_its_size(shown.cell) else None
        )

    @property
    def command(self) -> str:
        """For a hazardous test."""
        words = as_flags(**{name: value for name, value in self.keywords.items() if name != "test"})
        where = ("--port", self.board.serial) if self.board else ("--emulate",)
        return command("run", self.keywords["test"], *words, *where, "--hazardous")


def _prepared() -> Preparation:
    found, tester = Preparation(), typed("tester") or "manual"
    try:
        if keywords := fields.cell_keywords():
            found.offered = offered_tests(fields.cell_of(keywords))
            chosen = fields.chosen_test(found.offered) or found.offered[0]
            found.keywords = keywords | {"test": chosen.test, "rate": chosen.rate}
            if tester in OTHER_TESTERS:
                found.setup = nb.plan(**found.keywords, tester=tester)
            else:
                found.board = None if tester == _EMULATED else _known_board(tester)
                found.plan = nb.plan(**found.keywords, port=found.board and found.board.serial, tester=None)
    except NickelbenchError as error:
        found.error = error
    return found


def _known_board(tester: str) -> KnownBoard:
    """Only a board of this bench, so that a request cannot name a device or another computer."""
    if board := next((board for board in visit().boards if tester == f"board {board.serial}"), None):
        return board
    raise InputError("That board is not connected. Plug it in, or choose another tester.")


@routes.get("/run")
def show() -> Response:
    found = _prepared()
    fixes = found.error.fixes if isinstance(found.error, InputError) else ()
    return page(
        "run.html",
        prepared=found,
        asked=questions.about_the_input(fixes),
        testers=OTHER_TESTERS,
        usual_tests=offered_tests(read_cell(*EXAMPLE_CELL)),
    )


@routes.get("/run/file")
def download() -> Response:
    found = _prepared()
    if not (setup := found.setup):
        raise found.error or InputError("Type the cell's rated capacity, and choose the tester.")
    name = f"{file_stem(f'{setup.cell} {setup.procedure.id}')}.{_ENDINGS.get(setup.tester, 'txt')}"
    return send_file(
        io.BytesIO(setup.content), "application/octet-stream", as_attachment=True, download_name=name
    )


@routes.post("/run/start")
def start() -> AnyResponse:
    found = _prepared()
    if found.error:
        raise found.error
    if not found.plan or typed("shown") != found.digest:
        raise InputError(
            "Nothing was started, since this is not the plan that was shown. Read it again first."
        )
    if found.plan.procedure.hazardous:
        raise InputError(
            f"This test is hazardous, so it starts only from the command line: `{found.command}`"
        )
    if found.doubtful_capacity not in (None, typed("label")):
        raise InputError(f"Correct the capacity, or confirm that the label says {found.doubtful_capacity}.")
    # An emulated result is best kept apart from the real cells' own.
    serial = typed("serial") or (None if found.board else f"emulated-{secrets.token_hex(2)}")
    if not serial:
        raise InputError("The logbook keeps the run under its cell's serial number. Type one, such as A-17.")
    announce("Starting the test")
    port = found.board.serial if found.board else visit().emulated_board
    result = nb.run(**found.keywords, port=port, serial=serial, logbook=site().folder, detach=True)
    add_note(f"The test has begun on board {port}." if result.detached else result.reason)
    return redirect(link("boards"), 303)
