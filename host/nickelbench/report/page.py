"""Fills a template and saves it. Everything but our own drawings is escaped, so users' text stays text."""

from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from nickelbench import __version__, quantities
from nickelbench.errors import InputError
from nickelbench.judge import wording


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("nickelbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for module in (quantities, wording):
        shows = {name: show for name, show in vars(module).items() if name.startswith("show_")}
        environment.filters.update({name.removeprefix("show_"): show for name, show in shows.items()})
    environment.filters["utc"] = _show_utc
    return environment


def _show_utc(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).strftime("%Y-%m-%d %H:%M UTC")


def render(template: str, **values: object) -> str:
    """A page from `report/templates`. Each `show_x` of `quantities` and `judge.wording` is a filter `x`."""
    written = _show_utc(datetime.now(UTC).timestamp())
    return _environment().get_template(template).render(version=__version__, written=written, **values)


def _is_report(path: Path) -> bool:
    """Some testers export their logs as .html, so the name alone does not tell."""
    if path.suffix.lower() not in (".html", ".htm") or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(64).lstrip()[:14] in (b"<!doctype html", b"")


def save(page: str, path: Path) -> None:
    """Replaces an older report, and never a file of another kind."""
    try:
        if path.exists() and not _is_report(path):
            raise InputError(f"{path} exists and is no report. Give another name that ends in .html.")
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"Cannot write the report {path}: {error.strerror}. Choose another place with --html."
        ) from error
