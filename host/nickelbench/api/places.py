"""A logbook and the lots in it, each of which is a place where files are filed."""

import re
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from nickelbench.errors import InputError, plain_file_errors
from nickelbench.lab import Lab
from nickelbench.logbook.contents import FiledLog, filed_logs, store_lab, stored_lab
from nickelbench.logbook.files import sha256_of
from nickelbench.logbook.store import LOTS, is_logbook
from nickelbench.lot.dealing import is_unused
from nickelbench.lot.opening import changing_logbook, open_logbook

_LONGEST_NAME = 40


def lot_folders(folder: Path) -> dict[str, Path]:
    """The lots under a logbook's `lots/`, by name."""
    inside = sorted((folder / LOTS).iterdir()) if (folder / LOTS).is_dir() else []
    return {path.name: path for path in inside if is_logbook(path)}


def places_in(folder: Path) -> dict[str, Path]:
    """The logbook itself, which has no name, and then its lots."""
    return {"": folder} | lot_folders(folder)


def place_of(folder: Path, lot: str) -> Path:
    """The folder of a lot by its name. No name stands for the logbook itself."""
    if found := (lot_folders(folder).get(lot) if lot else folder):
        return found
    raise InputError(f'This logbook has no lot "{lot}".')


def new_lot_folder(folder: Path, *details: str | None) -> Path:
    """A free folder, named for details such as the supplier and the batch, or else for today."""
    parts = (re.sub(r"[\W_]+", "-", text or "").strip("-")[:_LONGEST_NAME] for text in details)
    stem = "-".join(filter(None, parts)).strip("-") or time.strftime("%Y-%m-%d")
    paths = (folder / LOTS / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(filter(is_unused, paths))


def require_not_elsewhere(folder: Path, place: Path, logs: Iterable[tuple[Path, str | None, str]]) -> None:
    """Refuses a file that counts in another lot, or for another cell. A log is its file, channel and cell.

    `place` is where they are to be filed. It finds copies among its own files itself, in any format.
    """
    held = {
        (sha256, log.read.get("channel")): (name, log.serial)
        for name, other in places_in(folder).items()
        if other != place
        for log in _logs_if_readable(other)
        for sha256 in log.sha256
    }
    for path, channel, serial in logs if held else ():
        name, known = held.get((sha256_of(path), channel), ("", serial))
        if (name and place != folder) or known.casefold() != serial.casefold():
            where = f"lot {name}" if name else "the logbook"
            raise InputError(
                f"{path.name} counts for cell {known} of {where} already, so nothing was added. "
                "If that is a mistake, first withdraw it there."
            )


def _logs_if_readable(place: Path) -> list[FiledLog]:
    """One damaged lot must not stop the work on all others."""
    with suppress(InputError):
        return filed_logs(open_logbook(place))
    return []


def lab_of(folder: Path) -> Lab | None:
    return stored_lab(open_logbook(folder))


@plain_file_errors()
def set_lab(folder: Path, lab: Lab) -> None:
    """Results that are filed from now on carry these details."""
    with changing_logbook(folder, create=True) as logbook:
        store_lab(logbook, lab)
