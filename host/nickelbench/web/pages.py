"""The pages that a worker answers."""

import json
import logging

from flask import Flask, Response, flash, g, has_request_context

from nickelbench.judge.guards import warnings_of
from nickelbench.judge.indication import steps_for_a_valid_test
from nickelbench.judge.statements import ATTESTABLE
from nickelbench.report.files import why_no_pdf
from nickelbench.web.fields import SIZES, USUAL_SIZE
from nickelbench.web.site import Site
from nickelbench.web.templating import add_note, in_plain_words, set_up
from nickelbench.web.views import cells, check, columns, delivery, lab, lots, results, run

_MOST_PASSED_ON, _LONGEST_PASSED_ON = 5, 400
"""Notes go to the next page in a cookie, which holds about 4000 characters."""


class _Notes(logging.Handler):
    """What a command would print as a warning goes on the page."""

    def emit(self, record: logging.LogRecord) -> None:
        if has_request_context():
            add_note(in_plain_words(record.getMessage()))


_NOTES = _Notes(logging.WARNING)


def make_pages(site: Site) -> Flask:
    pages = Flask(__name__, static_folder=None)
    set_up(pages, site)
    pages.jinja_env.globals.update(
        why_no_pdf=why_no_pdf,
        warnings_of=warnings_of,
        steps_for_a_valid_test=steps_for_a_valid_test,
        attestable=ATTESTABLE,
        as_json=json.dumps,
        sizes=SIZES,
        usual_size=USUAL_SIZE,
    )
    logging.getLogger("nickelbench").addHandler(_NOTES)
    for module in (check, columns, delivery, lots, results, cells, lab, run):
        pages.register_blueprint(module.routes)

    @pages.after_request
    def pass_notes_on(response: Response) -> Response:
        if response.location:
            for note in list(dict.fromkeys(g.get("notes", ())))[:_MOST_PASSED_ON]:
                flash(note[:_LONGEST_PASSED_ON])
        return response

    return pages


def warm_up(pages: Flask) -> None:
    """Does what the first verdict would otherwise wait for."""
    why_no_pdf()
    for name in ("layout.html", "controls.html", "outcome.html", "parts.html", "check.html"):
        pages.jinja_env.get_template(name)
