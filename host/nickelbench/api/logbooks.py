"""`history`, `withdraw` and `recover`: a logbook, a lot, or a folder of run files."""

from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from nickelbench.api.arguments import File, as_text, read_issuing
from nickelbench.errors import Fix, InputError, plain_file_errors
from nickelbench.judge.corrections import Correction, read_reason
from nickelbench.lab import Lab
from nickelbench.logbook import store, withdrawing
from nickelbench.logbook.files import files_as_entered
from nickelbench.logbook.history import read_history
from nickelbench.logbook.history_report import History
from nickelbench.logbook.store import Logbook
from nickelbench.lot.folder import lot_in
from nickelbench.lot.opening import changing_logbook, folder_of, open_logbook


@plain_file_errors()
def history(folder: File, *, serial: str | None = None, lab: File | Lab | None = None) -> History:
    """Every result of a logbook, or of one cell in it, by the date of its test."""
    logbook = open_logbook(folder_of(Path(folder)))
    serial = as_text(serial)
    found = read_history(logbook, serial and _known_serial(logbook, serial), read_issuing(lab).lab)
    if not (found.rows or logbook.entries):
        raise InputError(
            f"{folder} is no logbook, and holds no run files. "
            "File a log in one with `nickelbench check … --serial A-17 --logbook FOLDER`."
        )
    if lot := lot_in(logbook):
        members = [member for member in lot.members if found.serial in (None, member.serial)]
        own = [
            *lot.setting_changes,
            *(each for member in members for each in lot.inspection_corrections(member)),
        ]
        return replace(
            found, corrections=sorted([*found.corrections, *own], key=lambda each: each.unix_s or 0)
        )
    return found


def _known_serial(logbook: Logbook, typed: str) -> str:
    entered = (entry.data.get("serial") for entry in logbook.entries)
    serials = list(
        dict.fromkeys(filter(None, (*(file.cell.serial for file in files_as_entered(logbook)), *entered)))
    )
    if typed.strip() in serials:
        return typed.strip()
    if alike := [serial for serial in serials if serial.casefold() == typed.strip().casefold()]:
        return alike[0]
    nearest = tuple(get_close_matches(typed, serials) or serials[:3])
    hint = f" It has cells such as {', '.join(nearest)}." if nearest else ""
    raise InputError(
        f'{logbook.folder} has no result of a cell "{typed}".{hint}',
        fixes=[Fix("--serial", choices=nearest)] if nearest else [],
    )


@plain_file_errors()
def withdraw(folder: File, file: File, *, reason: str, serial: str | None = None) -> list[Correction]:
    """Takes a file out of every result, by the name under which it was added. Nothing is erased."""
    stated = read_reason(reason or "")
    assert stated
    with changing_logbook(folder_of(Path(folder))) as logbook:
        return withdrawing.withdraw(logbook, str(file), stated, as_text(serial))


@plain_file_errors()
def recover(folder: File) -> str:
    """Restores a damaged logbook from its copy, and says what was done."""
    return store.recover(folder_of(Path(folder)))
