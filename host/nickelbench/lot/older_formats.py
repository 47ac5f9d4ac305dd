"""Reads a lot of format 1 or 2, which is one lot.json with no seal, into a logbook's entries."""

import json
from dataclasses import replace
from typing import Any

from nickelbench.errors import InputError
from nickelbench.judge import Statements
from nickelbench.logbook.files import sha256_of
from nickelbench.logbook.store import OLDER_LOT_NAME, Logbook
from nickelbench.lot.duties import duties, log_for
from nickelbench.lot.folder import Finding, Lot, Replacement, deal, lot_from
from nickelbench.textfile import read_text

_NEWEST_FORMAT = 2
_MAX_BYTES = 20_000_000


def read_into(logbook: Logbook) -> None:
    path = logbook.folder / OLDER_LOT_NAME
    try:
        stored = json.loads(read_text(path, _MAX_BYTES))
        if stored["format"] > _NEWEST_FORMAT:
            raise InputError(
                f"{logbook.folder} is a lot of format {stored['format']}, and this version reads "
                f"{_NEWEST_FORMAT}. Update nickelbench."
            )
        lot = _checked_lot(logbook, stored)
        logbook.add("older lot", {"format": stored["format"], "sha256": sha256_of(path)})
        logbook.add_as("lot", lot.as_entry(), lot.dealt_unix_s, None)
        for kind, name in (("inspection", "findings"), ("replacement", "replacements")):
            for item in stored[name]:
                logbook.add_as(
                    kind, {key: item[key] for key in item if key != "unix_s"}, item["unix_s"], None
                )
        _add_logs(logbook, lot, stored["logs"] if stored["format"] > 1 else stored.get("logs", ()))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Put back a copy of it.") from None


def _checked_lot(logbook: Logbook, stored: dict[str, Any]) -> Lot:
    lot = replace(
        lot_from(logbook.folder, stored),
        findings=tuple(Finding(**item) for item in stored["findings"]),
        replacements=tuple(Replacement(**item) for item in stored["replacements"]),
    )
    if lot.members != deal(lot.plan, [member.serial for member in lot.members], lot.seed):
        raise ValueError("its groups are not those that its seed deals")
    return lot


def _add_logs(logbook: Logbook, lot: Lot, logs: list[dict[str, Any]]) -> None:
    first_entries: dict[object, int] = {}
    for stored in logs:
        (member,) = (member for member in lot.members if member.serial == stored["serial"])
        planned = {(duty.group, duty.number): duty for duty in duties(lot, member)}
        if (place := (stored["group"], stored["number"])) not in planned:
            raise ValueError(f"a log of cell {member.serial} is for no test of its plan")
        if not stored["files"] or len(stored["files"]) != len(stored["sha256"]):
            raise ValueError("a log lacks its files or their SHA-256")
        said = stored["statements"]
        log = replace(
            log_for(lot, planned[place]),
            columns=stored["columns"],
            current_a=stored["current_a"],
            read=dict(stored["read"]),
            statements=Statements(dict(said["observations"]), tuple(said["attested"]), dict(said["waived"])),
            files=tuple(stored["files"]),
            sha256=tuple(stored["sha256"]),
        )
        subject = member.serial, place, log.sha256
        entry = logbook.add_as("log", log.as_entry(first_entries.get(subject), None), stored["unix_s"], None)
        first_entries.setdefault(subject, entry.number)


def require_unchanged(logbook: Logbook) -> None:
    """Once its entries are saved, lot.json is not read again, so a later change of it would be lost."""
    path = logbook.folder / OLDER_LOT_NAME
    entries = logbook.of_kind("older lot")
    if not entries or entries[0].data["sha256"] != sha256_of(path):
        since = (
            f"has changed since {entries[0]} took in its contents" if entries else "is not of this logbook"
        )
        raise InputError(
            f"{path} {since}, so the lot gives no verdict. The logbook has all that it held before. "
            f"Move {OLDER_LOT_NAME} out of the folder, and enter any change with the `lot` commands."
        )
