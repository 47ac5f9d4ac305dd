"""What the pages of the server and of its workers share: templates, links, and the showing of errors."""

import logging
import re
from collections.abc import Iterable
from urllib.parse import quote, urlencode

from flask import Flask, Response, g, get_flashed_messages, make_response, render_template, request
from jinja2 import ChoiceLoader, PackageLoader
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from nickelbench.errors import NickelbenchError
from nickelbench.report.narrow import with_headings_for_phones
from nickelbench.report.page import environment, without_hints
from nickelbench.web import uploads
from nickelbench.web.guard import Forbidden
from nickelbench.web.site import SCRIPT_HEADER, Site, typed, visit

_FIELD_NAMES = {
    "--capacity": "The rated capacity",
    "--current": "The current",
    "--serial": "The serial number",
    "--reason": "The reason",
    "--read between": "The time between the files",
    "--columns": "The choice of columns",
    "--match": "A set of",
    "--set": "The value of",
}
"""A message about a typed value begins with its flag."""


def link(*parts: object, pairs: Iterable[tuple[str, str]] = (), **query: object) -> str:
    """An address in the app. Empty values are left out."""
    given = [(name, value) for name, value in (*pairs, *query.items()) if value not in (None, "")]
    path = "/" + "/".join(quote(str(part), safe="") for part in parts)
    return f"{path}?{urlencode(given)}" if given else path


def in_plain_words(message: object) -> str:
    """The command line's message, less its advice on flags. A command with no button here stays in it."""
    text = re.sub(r":(\n +--.*)+", ".", str(message))
    if begins := re.match(rf"(Warning: )?({'|'.join(_FIELD_NAMES)})\b", text):
        text = f"{begins[1] or ''}{_FIELD_NAMES[begins[2]]}{text[begins.end() :]}"
    has_command = re.search("`nickelbench (?!list|plan|lot add|status|stop|withdraw)", text)
    return text if has_command else without_hints(text)


def add_note(words: str) -> None:
    """It is shown on this page, or on the one that the request leads to."""
    g.setdefault("notes", []).append(words)


def notes() -> list[str]:
    """What the work had to say: on this request, or on the one that led here."""
    return list(dict.fromkeys(map(str, (*get_flashed_messages(), *g.get("notes", ())))))


def page(template: str, status: int = 200, **values: object) -> Response:
    return make_response(with_headings_for_phones(render_template(template, **values)), status)


def set_up(app: Flask, site: Site) -> None:
    app.config.update(SITE=site, SECRET_KEY=site.token, SESSION_COOKIE_SAMESITE="Strict")
    app.config["SESSION_COOKIE_NAME"] = f"nickelbench-notes-{site.port}"
    templates = app.jinja_env
    templates.loader = ChoiceLoader(
        [PackageLoader(f"nickelbench.{name}") for name in ("web", "serve", "report")]
    )
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters.update(environment().filters, plain=in_plain_words, typed=typed)
    templates.globals.update(link=link, site=site, uploads=uploads, visit=visit, typed=typed, notes=notes)
    app.register_error_handler(Exception, _show_error)


def _show_error(error: Exception) -> Response:
    if isinstance(error, Forbidden):
        status, message = 403, str(error)
    elif isinstance(error, NickelbenchError):
        status, message = 400, in_plain_words(error)
    elif isinstance(error, RequestEntityTooLarge):
        status, message = 413, uploads.TOO_LARGE
    elif isinstance(error, HTTPException):
        status = error.code or 400
        if status == 403:
            return Response("This server answers only to its own address.", status, mimetype="text/plain")
        message = "There is no such page." if status in (404, 405) else str(error.description)
    elif isinstance(error, OSError) and error.strerror:
        status, message = 400, f"{error.strerror}. Check the permissions, and the room on the disk."
    else:
        logging.error("nickelbench has a bug. Please report:", exc_info=error)
        status, message = (
            500,
            "nickelbench has a bug, and gives no verdict. Please report what its terminal shows.",
        )
    if SCRIPT_HEADER in request.headers:
        return Response(message, status, mimetype="text/plain")
    return page("error.html", status, message=message)
