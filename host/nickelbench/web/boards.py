"""The live page with its buttons. They are served beside the boards, so they never wait for other work."""

import re
from contextlib import suppress
from pathlib import Path

from flask import Flask, Response, jsonify, request

from nickelbench.api.control import Action, control, may_be_hazardous
from nickelbench.errors import InputError
from nickelbench.runs.progress import Progress
from nickelbench.serve.bench import Bench
from nickelbench.serve.cards import card
from nickelbench.serve.station import View
from nickelbench.web.templating import link, page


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
        return jsonify(activity=progress.activity, actions=_actions(progress, int(run_id, 16)))


def _with_controls(view: View, folder: Path) -> dict[str, object]:
    """A board's card, with the buttons that apply, and with its advice put in their terms."""
    shown, progress = card(view), view.progress
    advice = str(shown["action"] or "").replace("with `nickelbench observe`", "on the result's page")
    actions = _actions(progress, view.run_id) if progress else ()
    if "resume" in actions:
        advice = re.sub("Go on with `nickelbench resume[^`]*`", "To go on, press Resume", advice)
        advice = re.sub("run `nickelbench resume[^`]*`", "press Resume", advice)
    return shown | {
        "action": advice or None,
        "actions": actions,
        "result": _result_page(view, folder) if view.judged else None,
    }


def _actions(progress: Progress, run_id: int) -> tuple[Action, ...]:
    if progress.state in ("idle", "ended"):
        return ()
    if progress.state == "running":
        return "pause", "stop"
    # A board waits for the ambient by itself. An instrument has no thermometer, and waits for the operator.
    waits_by_itself = progress.state == "awaiting-ambient" and progress.is_board
    return ("stop",) if waits_by_itself or may_be_hazardous(run_id) else ("resume", "stop")


def _result_page(view: View, folder: Path) -> str | None:
    with suppress(ValueError):
        parts = Path((view.progress and view.progress.run_file) or "").resolve().relative_to(folder).parts
        lot, inner = (parts[1], parts[2:]) if parts[:1] == ("lots",) and parts[2:] else ("", parts)
        return link("result", lot=lot, file="/".join(inner))
    return None
