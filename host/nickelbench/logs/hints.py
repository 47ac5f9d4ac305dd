"""What the user says about a log that the log does not say itself: `--columns`, `--current` and `--read`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering
from nickelbench.logs.names import USER_ROLES, plain, unit_size
from nickelbench.quantities import read_pairs, read_quantity

DATE_ORDERS = ("dmy", "mdy")
DIRECTION_FIX = Fix("--read", "direction", ("charge", "discharge", "signed", "reversed"))
DATES_FIX = Fix("--read", "dates", DATE_ORDERS)
DECIMAL_FIX = Fix("--read", "decimal", ("point", "comma"))
TRUST_FIX = Fix("--read", "trust", ("counter", "current"))
BETWEEN_FIX = Fix("--read", "between", example="28d")
CURRENT_FIX = Fix("--current", example="-200mA")
ROW_COUNTER_FIX = Fix("--columns", "time", example="Row:10s")
ALL_CHANNELS = "all"

_FIXES_BY_SETTING = {fix.name: fix for fix in (DIRECTION_FIX, DATES_FIX, DECIMAL_FIX, TRUST_FIX)}
_SETTINGS = (*_FIXES_BY_SETTING, "encoding", "sheet", "channel", "between")
_ALIASES = {"temperature": "surface", "case": "surface", "clock": "date"}
_EXAMPLE_UNITS = {
    "time": "min",
    "voltage": "mV",
    "current": "mA",
    "ambient": "F",
    "surface": "F",
    "ac": "mohm",
    "counter": "mAh",
}


class ColumnChoice(NamedTuple):
    """A column by its name or its position from 1, or `none`, perhaps with a unit."""

    column: str
    unit: str = ""


class Hints(NamedTuple):
    columns: dict[str, ColumnChoice]
    current_a: float | None = None
    direction: str | None = None
    dates: str | None = None
    decimal: str | None = None
    trust: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    channel: int | None = None
    is_one_test: bool = False
    """The user says that the file's parts are one test, though they look like several."""
    between_s: tuple[float, ...] = ()
    """The time from the end of each file to the start of the next."""
    is_for_several_files: bool = False

    @property
    def column_names(self) -> frozenset[str]:
        """The names and positions after `--columns`, in lower case."""
        return frozenset(plain(choice.column) for choice in self.columns.values())


class HintDoesNotFit(InputError):
    """An option names something that this file lacks. It may be meant for another file of the test."""

    def __init__(self, message: str, fix: Fix, remaining: Hints) -> None:
        super().__init__(message, fixes=[fix])
        self.option = f"{fix.flag} {fix.name}"
        self.remaining = remaining
        """The hints without that option."""


def read_hints(
    columns: str | None, current_a: float | None, settings: Mapping[str, str] | None, file_count: int
) -> Hints:
    given = {
        name.lower(): _checked_setting(name.lower(), str(value)) for name, value in (settings or {}).items()
    }
    chosen = _read_columns(columns or "")
    if current_a is not None and "current" in chosen:
        raise InputError("--current and --columns current= both give the current. Keep one.")
    between_s = _read_between_s(given.pop("between", None))
    channel = given.pop("channel", "").lower()
    return Hints(
        chosen,
        current_a,
        channel=_read_channel(channel),
        is_one_test=channel == ALL_CHANNELS,
        between_s=between_s,
        is_for_several_files=file_count > 1,
        **given,
    )


def _checked_setting(name: str, value: str) -> str:
    if name not in _SETTINGS:
        raise InputError(f'--read does not know "{name}". It takes {", ".join(_SETTINGS)}.')
    fix = _FIXES_BY_SETTING.get(name)
    if fix is None:
        return value
    if value.lower() not in fix.choices:
        raise InputError(f'{fix.flag} {name} takes {" or ".join(fix.choices)}, not "{value}".', fixes=[fix])
    return value.lower()


def _read_between_s(text: str | None) -> tuple[float, ...]:
    if text is None:
        return ()
    with offering(BETWEEN_FIX):
        between_s = tuple(read_quantity(part, "s", "--read between") for part in text.split("/"))
    if min(between_s) < 0:
        raise InputError(
            "The time between two files cannot be negative. "
            f"Give the files in their order, with a time such as {BETWEEN_FIX}.",
            fixes=[BETWEEN_FIX],
        )
    return between_s


def _read_channel(text: str) -> int | None:
    if text in ("", ALL_CHANNELS):
        return None
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", text):
        fix = Fix("--read", "channel", example="1")
        raise InputError(
            f'A channel is a number, counted from 1, not "{text}". Write it like {fix}.', fixes=[fix]
        )
    return int(text)


def _read_columns(text: str) -> dict[str, ColumnChoice]:
    pairs: list[str] = []
    for piece in filter(str.strip, text.split(",")):
        if pairs and "=" not in piece:
            pairs[-1] += f",{piece}"  # A column's name may hold a comma.
        else:
            pairs.append(piece)
    chosen = {}
    for name, value in read_pairs(pairs, "--columns").items():
        role = _ALIASES.get(name.lower(), name.lower())
        if role not in USER_ROLES:
            raise InputError(f'--columns does not know "{name}". It takes {", ".join(USER_ROLES)}.')
        chosen[role] = _read_choice(role, value)
    return chosen


def _read_choice(role: str, value: str) -> ColumnChoice:
    column, colon, typed_unit = (part.strip() for part in value.partition(":"))
    if not colon:
        return ColumnChoice(value)
    is_position = column.isdecimal() or plain(column) == "row"
    try:
        unit = _scaled_unit(typed_unit)
    except InputError:
        if is_position:
            raise
        return ColumnChoice(value)  # The colon is part of the column's name.
    if unit_size(role, unit):
        return ColumnChoice(column, unit)
    if is_position:
        example = f"{column}:{_EXAMPLE_UNITS[role]}" if role in _EXAMPLE_UNITS else column
        fix = Fix("--columns", role, example=example)
        raise InputError(f'"{typed_unit}" is not a unit of {role}. Write it like {fix}.', fixes=[fix])
    return ColumnChoice(value)


def _scaled_unit(typed: str) -> str:
    """A unit as `unit_size` takes it, such as `10.0*ma` for "10 mA"."""
    scaled = re.fullmatch(r"(.*\d) ?[*×]? ?(\D*)", plain(typed))
    if not scaled:
        return plain(typed)
    return f"{read_quantity(scaled[1], '', '--columns')!r}*{scaled[2]}"
