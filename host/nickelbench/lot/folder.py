"""A lot is a logbook with a plan. This reads the plan, the groups and the inspections from its entries."""

import hashlib
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from nickelbench.cells import Cell
from nickelbench.cells.inspection import Inspection, inspect
from nickelbench.cells.settings import read_settings
from nickelbench.errors import InputError
from nickelbench.home import file_stem
from nickelbench.judge.corrections import Correction, Signature, current_author, earlier_values, with_changes
from nickelbench.logbook.contents import FiledLog, filed_logs, signature_of
from nickelbench.logbook.files import sha256_of
from nickelbench.logbook.store import Logbook
from nickelbench.lot.plan import Group, Plan, PlannedTest, plan_from

DELIVERY_DETAILS = ("supplier", "batch", "order")


@dataclass(frozen=True)
class Member:
    """A cell, and where the deal put it."""

    serial: str
    group: str | None
    """None for a spare."""
    number: int
    """Within its group, from 1."""

    @property
    def place(self) -> str:
        return f"{self.group or 'spare'}{self.number}"


@dataclass(frozen=True)
class Finding:
    """What was seen and measured of one cell at one time."""

    serial: str
    marked: dict[str, bool]
    measured_mm: dict[str, float]
    unix_s: int
    reason: str | None = None
    """Why it differs from an earlier finding."""
    author: str | None = None


@dataclass(frozen=True)
class Replacement:
    serial: str
    spare: str
    reason: str
    unix_s: int


@dataclass(frozen=True)
class Lot:
    folder: Path
    cell: Cell
    """What all its cells have in common."""
    plan: Plan
    seed: int
    dealt_unix_s: int
    members: tuple[Member, ...]
    scripts: Mapping[str, str]
    """The copy in the folder of each script that the plan names."""
    findings: tuple[Finding, ...] = ()
    replacements: tuple[Replacement, ...] = ()
    emulated: bool = False
    logs: tuple[FiledLog, ...] = ()
    delivery: Mapping[str, str] = field(default_factory=dict)
    """Those of `DELIVERY_DETAILS` that were given."""
    setting_changes: tuple[Correction, ...] = ()
    logbook: Logbook | None = field(default=None, compare=False, repr=False)
    """As it was when the lot was opened. None for a lot that is not saved yet."""

    def select(self, name: str) -> list[Member]:
        """The cells that a serial number, a place such as D2, a group's name or `all` stands for."""
        typed = name.strip().lower()
        if found := [each for each in self.members if each.serial.lower() == typed] or [
            each
            for each in self.members
            if typed in (each.place.lower(), (each.group or "spare").lower(), "all")
        ]:
            return found
        first = self.members[0]
        raise InputError(
            f'This lot has no cell "{name}". Give a serial number such as {first.serial}, '
            f"a place such as {first.place}, a group, or all."
        )

    def placed(self, member: Member) -> Member:
        """A spare takes the place of the cell that it replaces."""
        for each in self.replacements:
            if each.spare == member.serial:
                replaced = next(other for other in self.members if other.serial == each.serial)
                return replace(self.placed(replaced), serial=member.serial)
        return member

    def replacement_of(self, member: Member) -> Replacement | None:
        return next((each for each in self.replacements if each.serial == member.serial), None)

    def groups_of(self, member: Member) -> list[Group]:
        return [
            each for each in self.plan.groups if each.cells is None or each.name == self.placed(member).group
        ]

    def written(self, group: str, number: int) -> PlannedTest:
        return next(each for each in self.plan.groups if each.name == group).tests[number - 1]

    def stem(self, member: Member) -> str:
        """The cell's part of a file's name. Serial numbers in other scripts than Latin need its place too."""
        stem = file_stem(member.serial)
        return stem if stem and self._stem_counts[stem.lower()] == 1 else f"{stem}_{member.place}".lstrip("_")

    @cached_property
    def _stem_counts(self) -> Counter[str]:
        return Counter(file_stem(member.serial).lower() for member in self.members)

    def cell_path(self, member: Member) -> Path:
        return self.folder / "cells" / f"{self.stem(member)}.toml"

    def inspection(self, member: Member) -> Inspection:
        """A later finding holds over an earlier one, but a failure stands until a reason is given."""
        latest, corrections = self._inspected(member)
        failures = (self._as_inspection(values) for values in earlier_values(latest, corrections))
        found = self._as_inspection(latest)
        if found.verdict == "fail":
            return found
        return next((earlier for earlier in failures if earlier.verdict == "fail"), found)

    def has_standing_failure(self, member: Member) -> bool:
        """Whether the cell fails its inspection only on a finding that was changed without a reason."""
        return self.inspection(member) != self._as_inspection(self._inspected(member)[0])

    def inspection_corrections(self, member: Member) -> list[Correction]:
        return [
            replace(
                change,
                serial=member.serial,
                name=change.name if change.name in self.cell.designation.axes else f"marking: {change.name}",
            )
            for change in self._inspected(member)[1]
        ]

    def _inspected(self, member: Member) -> tuple[dict[str, str], tuple[Correction, ...]]:
        values: dict[str, str] = {}
        corrections: tuple[Correction, ...] = ()
        for finding in self.findings:
            if finding.serial == member.serial:
                entered = {name: "yes" if present else "no" for name, present in finding.marked.items()}
                entered |= {axis: f"{size_mm:g} mm" for axis, size_mm in finding.measured_mm.items()}
                by = Signature(finding.reason, finding.unix_s, finding.author)
                corrections = with_changes(corrections, values, entered, by)
                values |= entered
        return values, corrections

    def _as_inspection(self, values: Mapping[str, str]) -> Inspection:
        axes = self.cell.designation.axes
        marked = [f"{name}={value}" for name, value in values.items() if name not in axes]
        return inspect(self.cell, marked, [f"{axis}={values[axis]}" for axis in axes if axis in values])

    def with_findings(self, members: Iterable[Member], seen: Inspection, reason: str | None = None) -> "Lot":
        marked = {mark.name: mark.present for mark in seen.marks if mark.present is not None}
        sizes = {each.name: each.measured_mm for each in seen.dimensions if each.measured_mm is not None}
        signed = round(time.time()), reason, current_author()
        findings = (Finding(member.serial, marked, sizes, *signed) for member in members)
        return replace(self, findings=(*self.findings, *findings))

    def save(self) -> None:
        """Adds to the folder's logbook whatever this lot has gained since it was opened."""
        from importlib import import_module  # That module is built on this one.

        with import_module("nickelbench.lot.opening").changing_logbook(self.folder) as logbook:
            self.enter_in(logbook)

    def enter_in(self, logbook: Logbook) -> None:
        stored = lot_in(logbook)
        if stored is None or stored.members != self.members:
            logbook.add("lot", self.as_entry())
        # This lot may have been opened before others made their entries.
        findings = Counter(map(repr, stored.findings if stored else ()))
        for finding in self.findings:
            findings[repr(finding)] -= 1
            if findings[repr(finding)] < 0:
                data = asdict(finding)
                logbook.add_as("inspection", data, data.pop("unix_s"), data.pop("author"))
        for replacement in self.replacements:
            if not (stored and replacement in stored.replacements):
                data = asdict(replacement)
                logbook.add_as("replacement", data, data.pop("unix_s"), current_author())

    def as_entry(self) -> dict[str, Any]:
        return {
            "seed": self.seed,
            "dealt_unix_s": self.dealt_unix_s,
            "emulated": self.emulated,
            "cell": self.cell.as_json(),
            "plan": self.plan.document,
            "scripts": dict(self.scripts),
            "script_sha256": {copy: sha256_of(self.folder / copy) for copy in self.scripts.values()},
            "members": [asdict(member) for member in self.members],
            "delivery": dict(self.delivery),
        }


def lot_from(folder: Path, stored: Mapping[str, Any]) -> Lot:
    """The lot as it was begun, from its `lot` entry."""
    return Lot(
        folder,
        Cell.from_json(stored["cell"]),
        plan_from(stored["plan"], f"The plan in {folder}"),
        int(stored["seed"]),
        int(stored["dealt_unix_s"]),
        tuple(Member(**each) for each in stored["members"]),
        dict(stored["scripts"]),
        emulated=bool(stored["emulated"]),
        delivery=stored.get("delivery", {}),
    )


def lot_in(logbook: Logbook) -> Lot | None:
    """None for a logbook with no plan."""
    if not (entries := logbook.of_kind("lot")):
        return None
    lot = lot_from(logbook.folder, entries[-1].data)
    for copy, sha256 in entries[-1].data["script_sha256"].items():
        if not (lot.folder / copy).is_file() or sha256_of(lot.folder / copy) != sha256:
            raise InputError(
                f"{lot.folder / copy}, of {entries[-1]}, is gone or has changed since the lot was begun. "
                "Copy the plan's original script back there."
            )
    changes = []
    for entry in logbook.of_kind("setting"):
        name, old, new = (entry.data[key] for key in ("name", "old", "new"))
        lot = with_setting(lot, name, new)
        if old is not None or name not in DELIVERY_DETAILS:
            changes.append(Correction.signed(name, old or "not set", new, signature_of(entry)))
    return replace(
        lot,
        findings=tuple(
            Finding(**entry.data, unix_s=round(entry.unix_s or 0), author=entry.author)
            for entry in logbook.of_kind("inspection")
        ),
        replacements=tuple(
            Replacement(**entry.data, unix_s=round(entry.unix_s or 0))
            for entry in logbook.of_kind("replacement")
        ),
        logs=tuple(filed_logs(logbook)),
        setting_changes=tuple(changes),
        logbook=logbook,
    )


def with_setting(lot: Lot, name: str, text: str) -> Lot:
    if name in DELIVERY_DETAILS:
        return replace(lot, delivery={**lot.delivery, name: text})
    declared = {**lot.cell.declared, **read_settings({name: text}, "lot set")}
    return replace(lot, cell=replace(lot.cell, declared=declared))


def deal(plan: Plan, serials: list[str], seed: int) -> tuple[Member, ...]:
    """Fills the groups in the order of SHA-256("seed:serial"), which anyone can work out again."""
    places = [(group.name, number) for group in plan.groups for number in range(1, (group.cells or 0) + 1)]
    spares = [(None, number) for number in range(1, plan.spares + 1)]
    drawn = sorted(serials, key=lambda serial: hashlib.sha256(f"{seed}:{serial}".encode()).digest())
    return tuple(Member(serial, *place) for serial, place in zip(drawn, (*places, *spares), strict=True))
