"""The file of entries: one JSON object on each line, each with the hash of the entry before it.

The last line counts the entries, so a file that has lost its end is noticed too. The hashes show accidents
and casual edits, not forgery.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

FORMAT = 1
"""The first entry states it."""
REMEMBERED_ENTRIES = 20_000
"""A program that files one log after another reads the same entries each time, so their reading is kept."""


@dataclass(frozen=True)
class Entry:
    number: int
    """From 1."""
    unix_s: float | None
    author: str | None
    """None for what an older release stored, as for `unix_s`."""
    kind: str
    data: Mapping[str, Any] = field(hash=False)
    previous: str
    """The hash of the entry before it."""

    def _fields(self) -> dict[str, object]:
        names = ("number", "unix_s", "author", "kind", "data", "previous")
        return {name: getattr(self, name) for name in names}

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(json.dumps(self._fields(), sort_keys=True).encode()).hexdigest()

    @cached_property
    def line(self) -> str:
        return json.dumps(self._fields() | {"hash": self.hash})

    def __str__(self) -> str:
        """Such as "entry 4 (inspection of cell 07)"."""
        of_cell = f" of cell {self.data['serial']}" if self.data.get("serial") else ""
        return f"entry {self.number} ({self.kind}{of_cell})"


class Parsed(NamedTuple):
    entries: list[Entry]
    """The sound entries from the first on, up to any damage."""
    damage: str | None
    """What is wrong, and where. None for a sound file."""
    later: list[Entry]
    """Entries after the damage that are sound in themselves."""


def as_text(entries: Sequence[Entry]) -> str:
    return "\n".join((*(entry.line for entry in entries), json.dumps(_closing(entries)), ""))


def _closing(entries: Sequence[Entry]) -> dict[str, object]:
    return {"entries": len(entries), "last": entries[-1].hash if entries else ""}


def parse(content: bytes) -> Parsed:
    """Line ends, blank lines and a byte-order mark make no difference."""
    lines = [line for line in content.removeprefix(b"\xef\xbb\xbf").splitlines() if line.strip()]
    entries: list[Entry] = []
    for index, line in enumerate(lines):
        if entries and index == len(lines) - 1 and _json_of(line) == _closing(entries):
            return Parsed(entries, None, [])
        entry = _sound_entry(line)
        if not (entry and follows(entry, entries)):
            later = [entry for entry in map(_sound_entry, lines[index:]) if entry]
            return Parsed(entries, _damage(index + 1, _json_of(line), entry), later)
        entries.append(entry)
    return Parsed(entries, f"it is cut short after entry {len(entries)}" if entries else "it is empty", [])


def had_more_entries(content: bytes, count: int) -> bool:
    """Whether a damaged file's last line counts more entries than this, and names one that it holds."""
    *lines, last = content.strip().splitlines() or [b""]
    closing = _json_of(last)
    if not (isinstance(closing, dict) and isinstance(closing.get("entries"), int)):
        return False
    return closing["entries"] > count and any(str(closing.get("last")).encode() in line for line in lines)


def follows(entry: Entry, entries: Sequence[Entry]) -> bool:
    return (entry.number, entry.previous) == (len(entries) + 1, entries[-1].hash if entries else "")


def _json_of(line: bytes) -> object:
    try:
        return json.loads(line.decode())
    except (ValueError, RecursionError):
        return None


@lru_cache(maxsize=REMEMBERED_ENTRIES)
def _sound_entry(line: bytes) -> Entry | None:
    if not isinstance(fields := _json_of(line), dict):
        return None
    try:
        entry = Entry(**{name: value for name, value in fields.items() if name != "hash"})
    except TypeError:
        return None
    return entry if entry.hash == fields.get("hash") else None


def _damage(number: int, fields: object, sound: Entry | None) -> str:
    if sound:
        return f"entry {number} is missing or out of place"
    if isinstance(fields, dict) and "entries" in fields:
        return f"entry {number} is missing, or the last line was changed"
    return f"entry {number} was changed or damaged"
