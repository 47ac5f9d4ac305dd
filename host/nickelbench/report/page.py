"""Fills a template. Everything but our own drawings is escaped, so users' text stays text."""

import hashlib
import re
from datetime import UTC, datetime
from functools import cache
from html import escape

from jinja2 import Environment, PackageLoader, StrictUndefined

from nickelbench import __version__, quantities
from nickelbench.judge import wording
from nickelbench.lab import Lab
from nickelbench.report.narrow import with_headings_for_phones

_HINT = re.compile(r"(?<![\w-])--[a-z]{2}|`")


@cache
def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("nickelbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for module in (quantities, wording):
        shows = {name: show for name, show in vars(module).items() if name.startswith("show_")}
        templates.filters.update({name.removeprefix("show_"): show for name, show in shows.items()})
    templates.filters.update(utc=_show_utc, unhinted=without_hints)
    return templates


def _show_utc(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).strftime("%Y-%m-%d %H:%M UTC")


def without_hints(message: str) -> str:
    """One of our messages, less the brackets and clauses that tell the operator what to type."""
    message = re.sub(r" ?\([^()]*\)", lambda aside: "" if _HINT.search(aside[0]) else aside[0], message)
    if not _HINT.search(message):
        return message
    sentences = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z`-])", message):
        clauses = re.split(r"(; |: )", sentence.removesuffix("."))
        parts = zip(("", *clauses[1::2]), clauses[::2], strict=True)
        if kept := "".join(joint + clause for joint, clause in parts if not _HINT.search(clause)).lstrip(
            ";: "
        ):
            # A sentence that begins with a file's name keeps that as it is.
            sentences.append(f"{kept[0] if sentence.startswith(kept) else kept[0].upper()}{kept[1:]}.")
    # A finding is never lost for the sake of its wording.
    return " ".join(sentences) or message


def in_a_frame(page: str, title: str) -> str:
    """For a notebook, so that the page's style leaves the notebook's alone."""
    style = "width:100%;height:40em;border:0;background:#fff"
    return f'<iframe title="{escape(title)}" sandbox style="{style}" srcdoc="{escape(page)}"></iframe>'


def render(template: str, lab: Lab | None = None, **values: object) -> str:
    """A page from `report/templates`. Each `show_x` of `quantities` and `judge.wording` is a filter `x`.

    Its number is a digest of all that it says but the time of issue.
    """

    def filled(number: str, written: str) -> str:
        page = environment().get_template(template)
        return page.render(version=__version__, number=number, written=written, lab=lab, **values)

    digest = hashlib.sha256(filled("", "").encode(errors="replace")).hexdigest().upper()
    page = filled(f"NB-{digest[:4]}-{digest[4:8]}-{digest[8:12]}", _show_utc(datetime.now(UTC).timestamp()))
    return with_headings_for_phones(page)
