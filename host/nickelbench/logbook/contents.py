"""What a logbook's entries add up to: the logs that were filed, what was withdrawn, and the lab."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any

from nickelbench.cells import Cell
from nickelbench.judge import Statements
from nickelbench.judge.corrections import Correction, Signature
from nickelbench.judge.statements import Signed, added_up
from nickelbench.lab import Lab
from nickelbench.logbook.entries import REMEMBERED_ENTRIES, Entry
from nickelbench.logbook.store import Logbook


@dataclass(frozen=True)
class FiledLog:
    """The files of one test on one cell, with how to read them and what the operator said."""

    cell: Cell
    test: str
    """An id or a plain name, or the copy of a script within the logbook's folder."""
    rate: str | None = None
    columns: str | None = None
    current_a: float | None = None
    read: Mapping[str, str] = field(default_factory=dict)
    statements: Statements = field(default_factory=Statements)
    added_as: tuple[str, ...] = ()
    """The paths that were typed."""
    files: tuple[str, ...] = ()
    """The copies, within the logbook's folder."""
    sha256: tuple[str, ...] = ()
    script_sha256: str | None = None
    group: str | None = None
    number: int | None = None
    """In a lot: the test's group, and its place in that group from 1."""
    entry: int = 0
    """The number of the entry that first filed it."""
    unix_s: float | None = None
    signed: tuple[Signed, ...] = ()
    """What each of its entries said. `statements` is their sum."""
    lab: Lab | None = None
    """The logbook's lab at the time of its latest entry."""
    reading_changes: tuple[Correction, ...] = ()

    @property
    def serial(self) -> str:
        return self.cell.serial or ""

    @property
    def names(self) -> list[str]:
        return [PurePosixPath(name).name for name in self.files]

    @property
    def reading(self) -> str:
        """What the operator said of how to read it."""
        current = "" if self.current_a is None else f"current={self.current_a:g} A"
        return "; ".join(filter(None, (self.columns, current, *map("=".join, sorted(self.read.items())))))

    def as_entry(self, amends: int | None, reason: str | None) -> dict[str, Any]:
        """The data of a `log` entry. It `amends` the entry of that number, if it is the same log again."""
        said = self.statements
        names = ("test", "rate", "columns", "current_a", "script_sha256", "group", "number")
        return {
            "serial": self.serial,
            **{name: list(getattr(self, name)) for name in ("added_as", "files", "sha256")},
            **{name: getattr(self, name) for name in names},
            "cell": self.cell.as_json(),
            "read": dict(self.read),
            "observations": dict(said.observations),
            "attested": list(said.attested),
            "waived": dict(said.waived),
            "amends": amends,
            "reason": reason,
        }

    def amended_by(self, later: "FiledLog") -> "FiledLog":
        """It keeps its place, gains the later statements, and is read as the later entry says."""
        old, new = (log.reading or "no options" for log in (self, later))
        change = Correction.signed(f"how {self.names[0]} is read", old, new, later.signed[-1][1])
        return replace(
            later,
            statements=added_up(signed := (*self.signed, *later.signed)),
            signed=signed,
            added_as=tuple(dict.fromkeys((*self.added_as, *later.added_as))),
            entry=self.entry,
            unix_s=self.unix_s,
            reading_changes=(*self.reading_changes, change) if old != new else self.reading_changes,
        )


def signature_of(entry: Entry) -> Signature:
    return Signature(entry.data.get("reason"), entry.unix_s, entry.author)


@lru_cache(maxsize=REMEMBERED_ENTRIES)
def _log_of(entry: Entry, lab: Lab | None) -> FiledLog:
    data = entry.data
    said = Statements(data["observations"], tuple(data["attested"]), data["waived"])
    return FiledLog(
        Cell.from_json(data["cell"]),
        data["test"],
        rate=data["rate"],
        columns=data["columns"],
        current_a=data["current_a"],
        read=data["read"],
        statements=said,
        added_as=tuple(data["added_as"]),
        files=tuple(data["files"]),
        sha256=tuple(data["sha256"]),
        script_sha256=data["script_sha256"],
        group=data["group"],
        number=data["number"],
        entry=entry.number,
        unix_s=entry.unix_s,
        signed=((said, signature_of(entry)),),
        lab=lab,
    )


def every_log(logbook: Logbook) -> list[FiledLog]:
    """Each log as its latest entry leaves it, in the order of filing. Withdrawn logs are among them."""
    logs: dict[int, FiledLog] = {}
    lab = None
    for entry in logbook.of_kind("log", "lab"):
        if entry.kind == "lab":
            lab = Lab.from_json(entry.data)
        elif amended := entry.data["amends"]:
            logs[amended] = logs[amended].amended_by(_log_of(entry, lab))
        else:
            logs[entry.number] = _log_of(entry, lab)
    return list(logs.values())


def filed_logs(logbook: Logbook) -> list[FiledLog]:
    """The logs that have not been withdrawn."""
    withdrawn = {entry.data.get("log") for entry in logbook.of_kind("withdrawal")}
    return [log for log in every_log(logbook) if log.entry not in withdrawn]


def stored_lab(logbook: Logbook) -> Lab | None:
    entries = logbook.of_kind("lab")
    return Lab.from_json(entries[-1].data) if entries else None


def store_lab(logbook: Logbook, lab: Lab | None) -> None:
    if lab and lab != stored_lab(logbook):
        logbook.add("lab", lab.as_json())


def entered_corrections(logbook: Logbook) -> Iterator[Correction]:
    """Every correction that the entries hold, apart from those of a lot's own kinds of entry."""
    for log in every_log(logbook):
        yield from (change.in_file(log.names[0], log.serial) for change in log.statements.corrections)
        yield from (replace(change, serial=log.serial) for change in log.reading_changes)
    for entry in logbook.of_kind("withdrawal", "recovery"):
        data, by = entry.data, signature_of(entry)
        if entry.kind == "withdrawal":
            yield Correction.signed(data["name"], data["result"], "withdrawn", by, data["serial"])
        else:
            by = replace(by, reason=f"The file was not as it was written: {data['damage']}.")
            yield Correction.signed("the logbook's entries", "damaged", "recovered from their copy", by)
