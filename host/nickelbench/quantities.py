"""Quantities as people type them and as they like to read them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from nickelbench.errors import InputError

MONTH_S = 2_629_800
"""A twelfth of a year of 365.25 days."""


@dataclass(frozen=True)
class Current:
    """A current's size. The step gives its direction."""

    value: float
    unit: Literal["It", "A"]

    def amperes(self, rated_capacity_ah: float) -> float:
        return self.value * rated_capacity_ah if self.unit == "It" else self.value

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}"


@dataclass(frozen=True)
class _Kind:
    """Each spelling of a kind's units, in lower case, with its size. "" lets the unit be left out."""

    example: str
    sizes: dict[str, Decimal]


def _kind(example: str, *units: tuple[str | int, str]) -> _Kind:
    return _Kind(example, {name: Decimal(size) for size, names in units for name in names.split("|")})


_KINDS = {
    "": _kind("0.3", (1, "")),
    "%": _kind("65 %", (1, "|%")),
    "share": _kind("60 %", ("0.01", "%")),
    "A": _kind("400 mA", (1, "a|amp|amps|ampere|amperes"), ("1e-3", "ma"), ("1e-6", "ua|μa"), (1000, "ka")),
    "Ah": _kind("2000 mAh", (1, "ah|a.h|a·h|ahr"), ("1e-3", "mah|ma.h|ma·h|mahr")),
    "It": _kind("0.2 It", (1, "|it|ita|c|ca|c1|c5")),
    "V": _kind("1.0 V", (1, "v|volt|volts"), ("1e-3", "mv")),
    "ohm": _kind("20 mohm", (1, "ohm|ohms|ω"), ("1e-3", "mohm|mohms|mω|milliohm|milliohms")),
    "degC": _kind("20 °C", (1, "|c|°c|oc|degc|°")),
    "degC/min": _kind("1 °C/min", (1, "|c/min|°c/min|oc/min|degc/min|k/min")),
    "kPa": _kind("101.3 kPa", (1, "|kpa"), ("0.1", "hpa|mbar"), ("1e-3", "pa"), (100, "bar")),
    "mg": _kind("0.4 mg", (1, "|mg"), (1000, "g"), ("1e-3", "ug|μg")),
    "mg/Ah": _kind("0.05 mg/Ah", (1, "mg/ah")),
    "ml": _kind("25 ml", (1, "|ml|cm3|cc"), (1000, "l")),
    "mm": _kind("14.5 mm", (1, "|mm"), (10, "cm")),
    "cycles": _kind("500", (1, "|cycle|cycles")),
    "months": _kind("6", (1, "|month|months")),
    "s": _kind(
        "16 h",
        ("1e-3", "ms"),
        (1, "s|sec|secs|second|seconds"),
        (60, "m|min|mins|minute|minutes"),
        (3600, "h|hr|hrs|hour|hours"),
        (86_400, "d|day|days"),
        (604_800, "w|week|weeks"),
        (MONTH_S, "month|months"),
        (12 * MONTH_S, "y|year|years"),
    ),
}
_NUMBER = r"[-+]?(?:\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:e[-+]?\d{1,3})?"
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_NEVER_IN_THOUSANDS = {"V", "It", "degC", "degC/min", "mm", "months"}
_LONGEST_TEXT = 80


def _kind_of(unit: str) -> _Kind:
    return _KINDS.get(unit) or _kind(f"1 {unit}", (1, f"|{unit.lower()}"))


def example_quantity(unit: str, least: float = -math.inf, most: float = math.inf) -> str:
    """A value in `unit` and in the range, as it can be typed."""
    usual = _kind_of(unit).example
    return usual if least <= read_quantity(usual, unit, "The example") <= most else show_quantity(least, unit)


def read_quantity(text: str, unit: str, what: str, *, bare: bool = False) -> float:
    """The value of `text` in `unit`, such as 1.9 for "1,9 Ah" or "1900mAh". `what` names it in an error.

    A number alone is refused where it could mean two things (A, Ah, V, ohm, s), unless `bare` is set.
    """
    kind = _kind_of(unit)
    typed = _tidy(text)
    if unit == "It" and (share := re.fullmatch(r"(?:c|it) ?/ ?([1-9]\d*(?:[.,]\d+)?)", typed)):
        return 1 / float(_read_number(share[1], "", "", what))
    term = rf"({_NUMBER}) ?([^\d+-]*)" if unit == "s" else rf"({_NUMBER}) ?(.*)"
    terms = re.findall(term, typed) if re.match(_NUMBER, typed) and len(typed) <= _LONGEST_TEXT else []
    total = Decimal(0)
    for position, (number, spelled) in enumerate(terms):
        name = spelled.replace(" ", "")
        size = Decimal(1) if bare and not name and len(terms) == 1 else kind.sizes.get(name)
        if size is None and not name:
            raise InputError(f'{what}: "{text}" has no unit. Write it like {kind.example}.')
        if size is None or (position and number[0] in "+-"):
            break
        total += (
            _read_number(number, unit, name, what).copy_sign(Decimal(-1 if typed[0] == "-" else 1)) * size
        )
    else:
        if terms and math.isfinite(total) and not typed.endswith(("+", "-")):
            return float(total)
    raise InputError(f'{what}: cannot read "{text[:_LONGEST_TEXT]}". Write it like {kind.example}.')


def read_whole(text: str, what: str, least: int, most: int | None = None) -> int:
    """A whole number with no unit, such as a count or a seed. Every digit is kept."""
    typed = _tidy(text)
    advice = f"Give a whole number {f'of {least} or more' if most is None else f'from {least} to {most}'}."
    if len(typed) > _LONGEST_TEXT or not re.fullmatch(_NUMBER, typed):
        raise InputError(f'{what}: cannot read "{text[:_LONGEST_TEXT]}". {advice}')
    if _THOUSANDS_OR_DECIMALS.fullmatch(typed):
        raise _ambiguous(typed, what)
    value = _read_number(typed, "", "", what)
    if not math.isfinite(value) or value != value.to_integral_value():
        raise InputError(f'{what}: cannot read "{text}". {advice}')
    if value < least or (most is not None and value > most):
        raise InputError(f'{what}: "{text}" is out of range. {advice}')
    return int(value)


def with_plain_digits(text: str) -> str:
    """`text` with the digits of any script as 0 to 9, and other characters in their plain forms.

    A raised or circled digit becomes "?" unless it follows a letter: cm³ is a unit, but 10³ is not 103.
    """
    if text.isascii():
        return text
    characters = []
    for before, character in pairwise(f" {text}"):
        if character.isdecimal():
            characters.append(str(unicodedata.decimal(character)))
        elif character.isdigit() and not before.isalpha():
            characters.append("?")
        else:
            characters.append(character)
    return unicodedata.normalize("NFKC", "".join(characters))


def _tidy(text: str) -> str:
    plain = with_plain_digits(text).lower().translate(str.maketrans("−–’", "--'"))
    return " ".join(plain.split())


def _read_number(number: str, unit: str, spelled: str, what: str) -> Decimal:
    digits = number.replace(" ", "").replace("'", "")
    if mark := _THOUSANDS_OR_DECIMALS.fullmatch(number):
        # Nobody rates a cell to a thousandth of a mAh, so "2,000 mAh" is plain and "2.000 mAh" is not.
        in_mah = unit == "Ah" and spelled.startswith("m")
        if in_mah and mark[1] == ",":
            return Decimal(digits.replace(",", ""))
        if in_mah or (mark[1] == "," and (unit not in _NEVER_IN_THOUSANDS or spelled == "mv")):
            raise _ambiguous(number, what)
    if digits.count(",") + digits.count(".") > 1:
        raise InputError(f'{what}: cannot read "{number}". Write it with no thousands separator.')
    return Decimal(digits.replace(",", "."))


def _ambiguous(number: str, what: str) -> InputError:
    whole, fraction = re.sub("[.,]", "", number), float(number.replace(",", "."))
    return InputError(f'{what}: "{number}" could be {whole} or {fraction:g}. Write the one you mean.')


def read_positive(text: str, unit: str, what: str) -> float:
    value = read_quantity(text, unit, what)
    if value <= 0:
        raise InputError(f'{what}: "{text}" must be more than zero.')
    return value


def read_within(text: str, unit: str, what: str, least: float, most: float) -> float:
    value = read_quantity(text, unit, what)
    if not least <= value <= most:
        span = f"from {show_quantity(least, unit)} to {show_quantity(most, unit)}"
        raise InputError(f'{what}: "{text}" is out of range. Give {span}.')
    return value


def read_current(text: str, what: str, *, bare: bool = False) -> Current:
    """A current's size in amperes ("400 mA") or as a rate ("0.2 It", "0.2C", "C/5").

    A number alone is refused, unless `bare` is set. It is then a rate.
    """
    typed = _tidy(text)
    has_unit = not re.fullmatch(_NUMBER, typed)
    if not (has_unit or bare):
        raise InputError(f'{what}: "{text}" has no unit. Write it like 0.2 It or 400 mA.')
    if not has_unit or "c" in typed or "it" in typed:
        return Current(read_positive(text, "It", what), "It")
    return Current(read_positive(text, "A", what), "A")


def read_pairs(pairs: Iterable[str] | None, option: str) -> dict[str, str]:
    """The NAME=VALUE arguments of `option`. A name given twice must have one value."""
    values: dict[str, str] = {}
    for pair in pairs or ():
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise InputError(f'{option} takes NAME=VALUE, not "{pair}".')
        if values.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice, as {values[name]} and as {value}. Keep one.")
    return values


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def day_of(unix_s: float) -> date:
    """The day in UTC. A log's dates with no time zone are read as UTC, so they keep their own day."""
    return date(1970, 1, 1) + timedelta(seconds=unix_s)


def show_duration(seconds: float) -> str:
    """The two largest units, such as "5 h 10 min", "28 d" or "2.5 s". Hours are kept up to three days."""
    if math.isinf(seconds):
        return "no limit"
    if seconds < 0:
        return f"−{show_duration(-seconds)}"
    if seconds < 59.95:
        return f"{seconds:.3g} s"
    if seconds < 3599.5:
        return _two_units(round(seconds), 60, "min", "s")
    if seconds < 72 * 3600:
        return _two_units(round(seconds / 60), 60, "h", "min")
    return _two_units(round(seconds / 3600), 24, "d", "h")


def _two_units(count: int, per_large: int, large: str, small: str) -> str:
    whole, rest = divmod(count, per_large)
    return f"{whole} {large} {rest} {small}" if rest else f"{whole} {large}"


def _show_scaled(value: float, unit: str, milli_under: float) -> str:
    if 0 < abs(value) < milli_under:
        value, unit = value * 1000, f"m{unit}"
    return f"{float(f'{value:.4g}'):g} {unit}"


def show_current(current_a: float) -> str:
    return _show_scaled(current_a, "A", 1)


def show_voltage(voltage_v: float) -> str:
    return _show_scaled(voltage_v, "V", 0.1) if 0 < abs(voltage_v) < 0.1 else f"{voltage_v:.3f} V"


def show_capacity(capacity_ah: float) -> str:
    return _show_scaled(capacity_ah, "Ah", 10)


def show_resistance(resistance_ohm: float) -> str:
    return _show_scaled(resistance_ohm, "Ω", 1)


def show_share(share: float | None) -> str:
    """As a percentage, where 1 is the whole. One just under the whole is never rounded up to it."""
    if share is None:
        return "–"
    return f"{min(100 * share, 99.9) if share < 1 - 1e-9 else 100 * share:.1f} %"


def show_quantity(value: float, unit: str) -> str:
    """A value in any of the units that results use."""
    shows = {
        "s": show_duration,
        "A": show_current,
        "V": show_voltage,
        "Ah": show_capacity,
        "ohm": show_resistance,
    }
    if unit in shows:
        return shows[unit](value)
    return f"{_show_scaled(value, unit.replace('degC', '°C'), 0)}".strip()
