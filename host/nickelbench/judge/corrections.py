"""A record that something which was entered has been changed. Nothing is erased, so reports list them all."""

import getpass
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime

from nickelbench.errors import Fix, InputError

REASON_FIX = Fix("--reason", example="entered for the wrong cell")
_LONGEST_REASON = 1000


@dataclass(frozen=True)
class Signature:
    """Who entered something and when, with their reason if it corrects an earlier entry."""

    reason: str | None = None
    unix_s: float | None = None
    author: str | None = None


@dataclass(frozen=True)
class Correction:
    name: str
    """What was changed, such as `leak`, `height` or a file's name."""
    old: str
    new: str
    reason: str | None = None
    """None if no reason was given. An earlier failure then stands."""
    unix_s: float | None = None
    author: str | None = None
    serial: str | None = None
    """The cell, in a report on several."""

    @classmethod
    def signed(cls, name: str, old: str, new: str, by: Signature, serial: str | None = None) -> "Correction":
        return cls(name, old, new, by.reason, by.unix_s, by.author, serial)

    @property
    def when(self) -> str:
        return "" if self.unix_s is None else f"{datetime.fromtimestamp(self.unix_s, UTC):%Y-%m-%d %H:%M} UTC"

    def __str__(self) -> str:
        cell = f"Cell {self.serial}, " if self.serial else ""
        made = ", ".join(filter(None, (self.when, self.author)))
        reason = f"Reason: {self.reason}" if self.reason else "No reason was given."
        return f"{cell}{self.name}: {self.old} → {self.new}{f' ({made})' if made else ''}. {reason}"

    def in_file(self, name: str, serial: str | None) -> "Correction":
        """For a report on several files."""
        return replace(self, name=f"{self.name} in {name}", serial=serial)

    def as_json(self) -> dict[str, object]:
        return asdict(self)


def current_author() -> str:
    """The name with which the user is logged in."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unknown user"


def read_reason(text: str | None) -> str | None:
    if text is None:
        return None
    reason = " ".join(text.split())
    if not 0 < len(reason) <= _LONGEST_REASON:
        raise InputError(
            f"The reason goes on the report, and needs 1 to {_LONGEST_REASON} characters. "
            f"Write it like {REASON_FIX}.",
            fixes=[REASON_FIX],
        )
    return reason


def with_changes(
    corrections: Sequence[Correction], held: Mapping[str, str], entered: Mapping[str, str], by: Signature
) -> tuple[Correction, ...]:
    """Adds a correction for each entered value that differs from the one that was held.

    A value that is entered with a reason also gives that reason to its earlier changes that had none.
    """
    explained = (
        replace(earlier, reason=earlier.reason or by.reason) if earlier.name in entered else earlier
        for earlier in corrections
    )
    changed = (name for name, value in entered.items() if held.get(name, value) != value)
    return (*explained, *(Correction.signed(name, held[name], entered[name], by) for name in changed))


def earlier_values(latest: Mapping[str, str], corrections: Sequence[Correction]) -> Iterator[dict[str, str]]:
    """The values as they were before each change that has no reason, from the last change to the first."""
    values = dict(latest)
    unexplained = (correction for correction in reversed(corrections) if not correction.reason)
    for correction in unexplained:
        values[correction.name] = correction.old
        yield dict(values)
