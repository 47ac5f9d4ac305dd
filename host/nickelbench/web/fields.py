"""From a form's fields to the keywords of `api`. No field may name a file, so each is checked here."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from flask import request

from nickelbench.api.arguments import as_typed
from nickelbench.api.places import place_of
from nickelbench.api.proposing import OfferedTest
from nickelbench.cells import Cell, read_cell
from nickelbench.cells.designation import PRIMARY_SIZES, read_designation
from nickelbench.cells.reading import read_series
from nickelbench.errors import InputError
from nickelbench.logbook.readings import Reading, remembered_reading
from nickelbench.quantities import read_positive
from nickelbench.web import uploads
from nickelbench.web.site import site, typed

SIZES = {f"HR{number}": size for number, size in PRIMARY_SIZES.items()}
USUAL_SIZE = "HR6"


def typed_under(prefix: str) -> dict[str, str]:
    """The fields such as `read.dates` that are filled in, by the rest of their names."""
    names = (name for name in request.values if name.startswith(f"{prefix}."))
    return {name.removeprefix(f"{prefix}."): text for name in names if (text := typed(name))}


def with_unit(text: str | None, unit: str) -> str | None:
    """A field's label gives the unit, but a user may type that or another one too."""
    return f"{text} {unit}" if text and text[-1].isdecimal() else text


def cell_keywords() -> dict[str, Any] | None:
    """None until enough of the cell is typed."""
    size = typed("size") or USUAL_SIZE
    if not (text := typed("designation") if size == "other" else size):
        return None
    designation, capacity, series = read_designation(text), typed("capacity"), typed("series")
    if not (capacity or designation.capacity_ah):
        return None
    return {
        "cell": designation.text,
        "capacity": with_unit(capacity, "mAh"),
        "series": read_series(series) if series else None,
        "settings": typed_under("set"),
    }


def cell_of(keywords: dict[str, Any]) -> Cell:
    settings = as_typed(keywords["settings"])
    cell = read_cell(keywords["cell"], keywords["capacity"], keywords["series"], settings)
    if why := cell.designation.why_untested:
        raise InputError(why)
    return cell


def chosen_test(offered: Sequence[OfferedTest]) -> OfferedTest | None:
    """None if the form names none of them, as after a change to a cell that has other tests."""
    return next((test for test in offered if test.key == typed("test")), None)


def reading_for(paths: Sequence[Path], answers: Mapping[str, str], has_current: bool) -> Reading:
    """What the logbook remembers for these files, with the answers about them."""
    columns, read = remembered_reading(paths, Reading(None, answers), site().folder, has_current, quiet=True)
    chosen = dict(pair.split("=", 1) for pair in (columns or "").split(",") if pair)
    if row_interval(columns) and (interval := typed_interval()):
        chosen["time"] = interval
    if (role := typed("ignore")) in ("time", "date", "surface"):
        chosen[role] = "none"
    return Reading(",".join(map("=".join, chosen.items())) or None, read)


def row_interval(columns: str | None) -> str | None:
    """The seconds between rows, for a log that has no time."""
    return found[1] if (found := re.search("time=row:([^, ]+)", columns or "")) else None


def typed_interval() -> str | None:
    """As the choice of the time's column."""
    interval = with_unit(typed("interval"), "s")
    return interval and f"row:{read_positive(interval, 's', 'The time between rows'):g} s"


def typed_current() -> str | None:
    return with_unit(typed("current"), "mA")


def enter_drop(name: str) -> list[Path]:
    """The files of a drop by their names alone, so that messages call them what the user does."""
    drop = uploads.find_drop(site().uploads, name)
    os.chdir(drop)
    return uploads.names_in(drop)


def as_parts(paths: Sequence[Path]) -> list[Path]:
    """The files of one test, in the order that the user has given them."""

    def place_of_part(number: int) -> int:
        text = typed(f"part.{number}") or ""
        return int(text) if re.fullmatch("[0-9]{1,4}", text) else number

    return [paths[number - 1] for number in sorted(range(1, len(paths) + 1), key=place_of_part)]


def place() -> Path:
    """The lot that the request names, or else the logbook."""
    return place_of(site().folder, request.values.get("lot", ""))


def _filled_in() -> list[tuple[str, str]]:
    return [(name, text) for name, texts in request.values.lists() for text in texts if text]


def all_but(*groups: str) -> list[tuple[str, str]]:
    """The request's fields, to be carried on to another page. The group of `read.dates` is `read`."""
    return [pair for pair in _filled_in() if pair[0].split(".")[0] not in ("token", "job", *groups)]


def only(*groups: str) -> list[tuple[str, str]]:
    return [pair for pair in _filled_in() if pair[0].split(".")[0] in groups]
