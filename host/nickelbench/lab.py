"""The lab file: who issues a report, for whom, and with which instruments."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from nickelbench.accuracy import STANDARD_TOLERANCE, Accuracy, CurrentRange
from nickelbench.cells.settings import known_name
from nickelbench.errors import InputError
from nickelbench.quantities import read_quantity
from nickelbench.tomlfile import read_toml

FORMAT = 1
_TEXTS = ("lab", "address", "signatory", "customer", "received", "condition", "customer_supplied", "tested")
_EQUIPMENT_TEXTS = ("name", "serial", "calibrated", "due", "certificate")
# The unit of an accuracy's fixed part, and an example. One with no unit is a share of the reading alone.
_QUANTITIES = {
    "current": ("A", "0.05 % + 0.5 mA"),
    "voltage": ("V", "0.02 % + 1 mV"),
    "time": (None, "0.01 %"),
    "temperature": ("degC", "0.5 °C"),
    "resistance": (None, "1 %"),
}
_STANDARD_BOUNDS = {
    "current": (STANDARD_TOLERANCE.current[0].gain, 0.0),
    "voltage": (STANDARD_TOLERANCE.voltage_gain, 0.0),
    "time": (STANDARD_TOLERANCE.time_gain, 0.0),
    "temperature": (0.0, STANDARD_TOLERANCE.temperature_c),
    "resistance": (STANDARD_TOLERANCE.ac_gain, 0.0),
}
_LONGEST_TEST_DAYS = 3653
"""Ten years. Only a log with a wrong clock is longer."""
_UNITS = {"current": r"A\b", "voltage": r"V\b", "temperature": r"(?:C|K|℃)$"}
_BY_QUANTITY = 'Write it like accuracy = { current = "0.1 %", voltage = "1 mV" }.'
_DATE_FORMS = (
    *("%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"),
    *("%d %B %Y", "%d %b %Y", "%B %d, %Y", "%b %d, %Y", "%d-%b-%Y"),
)
_MONTH_FORMS = ("%Y-%m", "%m/%Y", "%B %Y", "%b %Y")


@dataclass(frozen=True)
class Bound:
    """An error of at most `gain` × reading + `offset`."""

    text: str
    gain: float
    offset: float


@dataclass(frozen=True)
class Equipment:
    name: str
    serial: str | None = None
    calibrated: str | None = None
    """An ISO date, or a year and month."""
    certificate: str | None = None
    accuracy: Mapping[str, Bound] = field(default_factory=dict, hash=False)
    """By quantity."""
    due: str | None = None
    """The last day or month for which its calibration is valid."""

    def is_calibrated_on(self, day: date) -> bool:
        """ISO dates sort as texts do, and a month with no day covers all of its days."""
        has_begun = not self.calibrated or self.calibrated <= min(day, date.today()).isoformat()
        return has_begun and (not self.due or day.isoformat()[: len(self.due)] <= self.due)

    def why_not_calibrated_on(self, day: date) -> str:
        name = f"{self.name} ({self.serial})" if self.serial else self.name
        if self.calibrated and self.calibrated > date.today().isoformat():
            return f"The calibration date of {name}, {self.calibrated}, is in the future."
        if self.calibrated and self.calibrated > day.isoformat():
            return f"{name} was calibrated on {self.calibrated}, after the test began."
        return f"The calibration of {name} is overdue: it was due on {self.due}."


@dataclass(frozen=True)
class Lab:
    lab: str
    address: str | None = None
    signatory: str | None = None
    customer: str | None = None
    received: str | None = None
    """The ISO date on which the items came, and `condition` is the state that they came in."""
    condition: str | None = None
    customer_supplied: str | None = None
    """What the customer supplied, other than the cell's ratings."""
    tested: str | None = None
    """When, for a log that holds no dates."""
    equipment: tuple[Equipment, ...] = ()

    @property
    def accuracy(self) -> Accuracy | None:
        """The accuracy of a test that is run today."""
        return self.accuracy_during(date.today(), date.today())

    def _in_use(self, first_day: date, last_day: date) -> Iterator[tuple[Equipment, str | None]]:
        """Each calibration that a test on these days rests on, and why it does not cover the test, if so.

        An instrument may be listed once for each of its calibrations, since a test may outlast one.
        """
        days = [
            first_day + timedelta(count)
            for count in range(min((last_day - first_day).days, _LONGEST_TEST_DAYS) + 1)
        ]
        for name in dict.fromkeys((item.name, item.serial) for item in self.equipment):
            listed = sorted(
                (item for item in self.equipment if (item.name, item.serial) == name),
                key=lambda item: item.calibrated or "",
            )
            lapse = next(
                (day for day in days if not any(item.is_calibrated_on(day) for item in listed)), None
            )
            if lapse is None:
                yield from ((item, None) for item in listed if any(map(item.is_calibrated_on, days)))
            else:
                last = next(
                    (item for item in reversed(listed) if (item.calibrated or "") <= lapse.isoformat()),
                    listed[0],
                )
                yield last, last.why_not_calibrated_on(lapse)

    def calibration_flags(self, first_day: date, last_day: date) -> tuple[str, ...]:
        unused = " Its stated accuracy does not narrow the uncertainty."
        in_use = self._in_use(first_day, last_day)
        return tuple(flag + (unused if item.accuracy else "") for item, flag in in_use if flag)

    def accuracy_during(self, first_day: date, last_day: date) -> Accuracy | None:
        """The worst that is stated for each quantity, and the standard's tolerance for the others.

        An instrument whose calibration does not cover these days is no better than the standard's tolerance.
        """
        bounds: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for item, flag in self._in_use(first_day, last_day):
            for quantity, bound in item.accuracy.items():
                stated = bound.gain, bound.offset
                bounds[quantity].append(max(stated, _STANDARD_BOUNDS[quantity]) if flag else stated)
        worst = {quantity: tuple(map(max, zip(*listed, strict=True))) for quantity, listed in bounds.items()}
        accuracy = STANDARD_TOLERANCE
        for quantity, (gain, offset) in worst.items():
            fields: dict[str, dict[str, Any]] = {
                "current": {"current": (CurrentRange(math.inf, gain, offset),)},
                "voltage": {"voltage_gain": gain, "voltage_offset_v": offset, "voltage_noise_v": offset},
                "time": {"time_gain": gain},
                "temperature": {"temperature_c": offset},
                "resistance": {"ac_gain": gain},
            }
            accuracy = replace(accuracy, **fields[quantity])
        return None if accuracy == STANDARD_TOLERANCE else accuracy

    def as_json(self) -> dict[str, object]:
        equipment = [
            vars(each) | {"accuracy": {quantity: bound.text for quantity, bound in each.accuracy.items()}}
            for each in self.equipment
        ]
        return vars(self) | {"equipment": equipment}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Lab":
        def equipment(accuracy: dict[str, str], **texts: Any) -> Equipment:
            bounds = {name: _read_bound(text, name, "the stored lab") for name, text in accuracy.items()}
            return Equipment(**texts, accuracy=bounds)

        return cls(**{**stored, "equipment": tuple(equipment(**item) for item in stored["equipment"])})


def read_lab(path: Path | str) -> Lab:
    return lab_from(read_toml(Path(path), FORMAT), str(path))


def lab_from(document: dict[str, Any], where: str) -> Lab:
    """`document` has the names of a lab file, and `where` names it in an error."""
    values = _by_known_names(document, ("format", *_TEXTS, "equipment"), where)
    texts = {name: _read_text(values[name], name, where) for name in _TEXTS if name in values}
    if not (lab := texts.pop("lab", None)):
        raise InputError(f'{where} names no lab. Add a line like: lab = "Example Cell Testing"')
    listed = values.get("equipment", [])
    tables = [listed] if isinstance(listed, dict) else listed
    if not (isinstance(tables, list) and all(isinstance(each, dict) for each in tables)):
        raise InputError(f"{where}: put [[equipment]] on a line above each instrument's name and serial.")
    equipment = (
        _read_equipment(each, f"{where}, equipment {number}") for number, each in enumerate(tables, 1)
    )
    return Lab(lab, **texts, equipment=tuple(equipment))


def _by_known_names(table: dict[str, Any], names: tuple[str, ...], where: str) -> dict[str, Any]:
    values = {}
    for typed, value in table.items():
        name = known_name(typed, dict.fromkeys(names), where)
        if name in values:
            raise InputError(f"{where} gives {name} twice. Keep one.")
        values[name] = value
    return values


def _read_equipment(table: dict[str, Any], where: str) -> Equipment:
    if misplaced := next((name for name in table if name.lower() in _TEXTS), None):
        raise InputError(
            f"{where}: {misplaced} is not an instrument's. Move it above the first [[equipment]]."
        )
    flat = {f"{quantity}_accuracy": quantity for quantity in _QUANTITIES}
    values = _by_known_names(table, (*_EQUIPMENT_TEXTS, "accuracy", *flat), where)
    texts = {name: _read_text(values[name], name, where) for name in _EQUIPMENT_TEXTS if name in values}
    if not (name := texts.pop("name", None)):
        raise InputError(f'{where} has no name. Add a line like: name = "Neware BTS4000"')
    stated = _stated_accuracy(values.get("accuracy", {}), where)
    stated |= {quantity: values[key] for key, quantity in flat.items() if key in values}
    accuracy = {quantity: _read_bound(str(text), quantity, where) for quantity, text in stated.items()}
    return Equipment(name, **texts, accuracy=accuracy)


def _stated_accuracy(value: object, where: str) -> dict[str, object]:
    """Each part of a text is of the quantity that it or its unit names, or else of current and voltage."""
    if isinstance(value, dict):
        return _by_known_names(value, tuple(_QUANTITIES), f"{where}, accuracy")
    stated: dict[str, object] = {}
    parts = value if isinstance(value, list) else re.split(r"[;\n]|,(?!\d)| and (?=[±\d])", str(value))
    for part in filter(None, (str(each).strip() for each in parts)):
        named = [each for each in _QUANTITIES if each in part.lower()]
        by_unit = [quantity for quantity, unit in _UNITS.items() if re.search(unit, part)]
        for quantity in named or by_unit[:1] or ("current", "voltage"):
            if quantity in stated:
                raise InputError(f"{where} gives the {quantity}'s accuracy twice. {_BY_QUANTITY}")
            stated[quantity] = re.sub(
                rf"(?i)(\b(and|for|on|of|in) )?({'|'.join(_QUANTITIES)}) *[:=]?", "", part
            )
    return stated


def _read_bound(text: str, quantity: str, where: str) -> Bound:
    unit, example = _QUANTITIES[quantity]
    what, mend = f"{where}: the {quantity}'s accuracy", f'Write it like "{example}".'
    bare = re.sub(r"±|\+/?-|[()]|(of )?(the )?(reading|rdg)\b", "", text, flags=re.IGNORECASE).strip()
    if re.search(r"\bF\.?S\b|full.scale|range", bare, re.IGNORECASE):
        sized = (
            f'Name the range, like "0.05 % of {"6 A" if unit == "A" else "5 V"}".'
            if unit in ("A", "V")
            else mend
        )
        raise InputError(f"{what} is a share of a range. {sized}")
    gain = offset = 0.0
    for term in map(str.strip, bare.split("+")):
        share, _, whole = term.partition(" of ")
        if unit and whole and share.endswith("%"):
            offset += read_quantity(share, "%", what) / 100 * read_quantity(whole, unit, what)
        elif term.endswith(("%", "ppm")) and quantity != "temperature":
            per = 100 if term.endswith("%") else 1e6
            gain += read_quantity(term.removesuffix("ppm"), "%", what) / per
        elif unit and not re.fullmatch(r"[\d.,]*", term) and not term.endswith("%"):
            offset += read_quantity(term.removesuffix("K"), unit, what)
        else:
            raise InputError(f'{what}, "{text}", cannot be read. {mend}')
    if "-" in re.sub(r"[eE]-", "", bare.replace("−", "-")) or not (gain or offset) or gain >= 1:
        raise InputError(f'{what}, "{text}", must be more than zero, and under 100 %. {mend}')
    return Bound(" ".join(bare.split()), gain, offset)


def _read_text(value: object, name: str, where: str) -> str | None:
    """A list is a text's lines, as of an address."""
    if name in ("received", "calibrated", "due") and value != "":
        return _read_date(value, f"{where}: {name}")
    parts = value if isinstance(value, list) else [value]
    if not all(isinstance(each, str | int | date) and not isinstance(each, bool) for each in parts):
        raise InputError(f'{where}: {name} must be a text. Put it in quotes: {name} = "..."')
    lines = (" ".join(line.split()) for each in parts for line in str(each).splitlines())
    return "\n".join(filter(None, lines)) or None


def _read_date(value: object, what: str) -> str:
    with suppress(ValueError):
        return datetime.fromisoformat(str(value).strip()).date().isoformat()
    readings = set()
    for form in (*_DATE_FORMS, *_MONTH_FORMS):
        with suppress(ValueError):
            day = datetime.strptime(str(value).strip(), form).date().isoformat()
            readings.add(day if form in _DATE_FORMS else day[:7])
    if len(readings) == 1:
        return readings.pop()
    raise InputError(f'{what}: "{value}" is no date, or could be two. Write it like 2026-03-31.')
