"""The live page with its buttons. They are served beside the boards, so they never wait for other work."""

import re
from contextlib import suppress
from pathlib import Path

from flask import Flask, Response, jsonify, request

from nickelbench.api.control import Action, control
from nickelbench.errors import InputError
from nickelbench.serve.bench import Bench
from nickelbench.serve.cards import card
from nickelbench.serve.station import View
from nickelbench.web.templating import link, page

_ACTIONS_BY_STATE = {
    "running": ("pause", "stop"),
    "paused": ("resume", "stop"),
    "awaiting-operator": ("resume", "stop"),
    "awaiting-ambient": ("stop",),
}


def add_board_routes(app: Flask, bench: Bench) -> None:
    @app.get("/boards")
    def live_page() -> Response:
        return page("boards.html")

    @app.get("/boards/cards")
    def cards() -> Response:
        boards = [_with_controls(view, bench.folder) for view in bench.views().values()]
        return jsonify(folder=str(bench.folder), boards=boards)

    @app.post("/boards/<any(pause, resume, stop):action>")
    def act(action: Action) -> Response:
        name, run_id = request.form.get("board", ""), request.form.get("run", "")
        # Only a board of this bench, so that a request cannot name a device or another computer.
        if name not in bench.views() or not re.fullmatch("[0-9a-f]{16}", run_id):
            raise InputError("That board is not on this bench. Load the page again.")
        progress = control(name, action, run_id=int(run_id, 16), hazardous=False).progress
        return jsonify(activity=progress.activity, actions=_ACTIONS_BY_STATE.get(progress.state, ()))


def _with_controls(view: View, folder: Path) -> dict[str, object]:
    """A board's card, with the buttons that apply, and with its advice put in their terms."""
    shown, progress = card(view), view.progress
    actions = _ACTIONS_BY_STATE.get(progress.state, ()) if progress else ()
    advice = str(shown["action"] or "").replace("with `nickelbench observe`", "on the result's page")
    plain = re.sub(
        r"(Go on with|run) `nickelbench resume[^`]*`",
        lambda found: "press Resume" if found[1] == "run" else "To go on, press Resume",
        advice,
    )
    if "press Resume" in plain:
        actions = ("resume", "stop")
    return shown | {
        "action": plain or None,
        "actions": actions,
        "result": view.judged and _result_page(view, folder),
    }


def _result_page(view: View, folder: Path) -> str | None:
    with suppress(ValueError):
        parts = Path((view.progress and view.progress.run_file) or "").resolve().relative_to(folder).parts
        lot, inner = (parts[1], parts[2:]) if parts[:1] == ("lots",) and parts[2:] else ("", parts)
        return link("result", lot=lot, file="/".join(inner))
    return None
