"""What the server and its workers both know of a launch, and of one request."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from flask import current_app, g, request

SCRIPT_HEADER = "X-Page-Script"
"""Marks a request of the page's own script. It shows an error in place, so that nothing typed is lost."""


@dataclass(frozen=True)
class Site:
    folder: Path
    """The logbook, as an absolute path."""
    uploads: Path
    token: str
    port: int
    is_local: bool


class KnownBoard(NamedTuple):
    serial: str
    is_emulated: bool
    is_free: bool


@dataclass(frozen=True)
class Visit:
    may_change: bool = False
    boards: tuple[KnownBoard, ...] = ()
    emulated_board: str | None = None
    """For a test that is to start on an emulated board, that board's serial number."""


def site() -> Site:
    found: Site = current_app.config["SITE"]
    return found


def typed(name: str) -> str | None:
    """What the request holds in a field. None if that is blank."""
    return request.values.get(name, "").strip() or None


def visit() -> Visit:
    found: Visit = g.get("visit") or request.environ.get("nickelbench.visit") or Visit()
    return found
