"""Designations, such as HRM 15/51, read as people type them and explained."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, cast

from nickelbench.errors import Fix, InputError
from nickelbench.quantities import read_positive, read_whole, with_plain_digits

Family = Literal["HF", "HR", "HB", "KR", "KG"]
Chemistry = Literal["NiMH", "NiCd"]
RateClass = Literal["L", "M", "J", "H", "X"]

PRIMARY_SIZES = {"03": "AAA", "6": "AA", "14": "C", "20": "D", "22": "9 V"}

_FAMILIES = {
    "HF": "sealed small prismatic NiMH cell (IEC 61951-2)",
    "HR": "sealed cylindrical NiMH cell (IEC 61951-2)",
    "HB": "sealed NiMH button cell (IEC 61951-2)",
    "KR": "sealed cylindrical NiCd cell (IEC TR 61841)",
    "KG": "vented prismatic NiCd cell with partial gas recombination (IEC 62259)",
}
_OF_61951_1 = "sealed cylindrical NiCd cell (IEC 61951-1)"
RATE_CLASSES = {
    "L": "low rate of discharge, up to 0.5 It",
    "M": "medium rate of discharge, up to 3.5 It",
    "J": "a class of the 2017 edition, whose limits must be supplied",
    "H": "high rate of discharge, up to 7 It",
    "X": "very high rate of discharge, 7 It and more",
}
_SUFFIXES = {
    "T": "for permanent charge above 40 °C",
    "U": "a form of the 2017 edition, whose limits must be supplied",
    "S": "a form of the 2017 edition, whose limits must be supplied",
    "R": "for rapid charge, at about 1 It",
    "F": "high recovery after storage",
    "P": "plastic case",
    "T5": "tested at 20 °C and 5 °C, not at −18 °C",
}
_PRIMARY = r"(?P<primary>03|0?6|14|20|22)(?: ?[(/]?(?:AAA|AA|C|D|9 ?V)\)?)?"
_FORMS = {
    "HF": (
        r"(?P<rate>[LMJHX])? ?(?P<suffixes>F?) ?(?P<size>\d\d?/\d\d?/\d\d?)",
        "HF 18/07/49 (width/thickness/height in mm)",
    ),
    "HR": (
        r"(?:(?P<rate>[LMJHX]) ?(?P<suffixes>[TUS]? ?(?:R? ?F?|F ?R)))? ?"
        rf"(?:(?P<size>\d\d?/\d{{1,3}})|{_PRIMARY})",
        "HRM 15/51 (class L, M, J, H or X, then any T, U, S, R or F, then diameter/height in mm) or HR6",
    ),
    "HB": (r"(?P<suffixes>F?) ?(?P<size>\d{2,3}/\d{2,3})", "HB 116/054 (diameter/height in 0.1 mm)"),
    "KR": (
        r"(?P<tenths>\d{3}/\d{3})|(?:(?P<rate>[LMJHX]) ?(?P<suffixes>[TU]? ?R?))? ?"
        rf"(?:(?P<size>\d\d?/\d{{1,3}})|{_PRIMARY})",
        "KR 143/505 (diameter/height in 0.1 mm), KRM 15/51 (a class, then the same in mm) or KR6",
    ),
    "KG": (
        r"(?P<rate>[LMHX]) ?(?P<capacity>\d+(?:[.,]\d+)?) ?(?:AH)? ?(?P<suffixes>P? ?(?:T ?5)?)",
        "KGH 185 P T5 (class L, M, H or X, the capacity in Ah, then any P and T5)",
    ),
}
_AXES = {2: ("diameter", "height"), 3: ("width", "thickness", "height")}


@dataclass(frozen=True)
class Designation:
    """What a cell's designation says of it."""

    text: str
    """As the standard would print it."""
    family: Family
    rate_class: RateClass | None = None
    suffixes: tuple[str, ...] = ()
    size_mm: tuple[float, ...] = ()
    """The largest dimensions, rounded up. Empty for HR6 and its like, and for KG."""
    primary_size: str | None = None
    """AAA, AA, C, D or 9 V."""
    capacity_ah: float | None = None
    """Only KG names one."""
    series: int | None = None
    """The cells in series, where it begins with their number."""

    @property
    def rated_by_maker(self) -> bool:
        """Whether it is of IEC TR 61841, whose cells are rated at C1. Other KR cells are of IEC 61951-1."""
        return re.search(r"KR \d{3}/", self.text) is not None

    @property
    def why_untested(self) -> str | None:
        if self.family != "KR" or self.rated_by_maker:
            return None
        return (
            f"{self.text} is a cell of IEC 61951-1, and we hold no test of that standard. "
            "Write one from your copy as a script; `steps` reads its logs too."
        )

    @property
    def battery(self) -> bool:
        return (self.series or 1) > 1 or self.primary_size == "9 V"

    @property
    def high_recovery(self) -> bool:
        return "F" in self.suffixes

    @property
    def chemistry(self) -> Chemistry:
        return "NiMH" if self.family.startswith("H") else "NiCd"

    @property
    def vented(self) -> bool:
        return self.family == "KG"

    @property
    def high_temperature(self) -> bool:
        return "T" in self.suffixes or "U" in self.suffixes

    @property
    def rapid(self) -> bool:
        return "R" in self.suffixes

    @property
    def new_in_2017(self) -> bool:
        """Whether the 2003 tables, which stand in for those of 2017, have no column for it."""
        return self.rate_class == "J" or "S" in self.suffixes or "U" in self.suffixes

    @property
    def axes(self) -> tuple[str, ...]:
        """The dimensions that its standard limits. A battery's figures are those of the cells inside it."""
        return () if self.vented or self.battery else _AXES[len(self.size_mm) or 2]

    def explain(self) -> list[tuple[str, str]]:
        """Each part, with its meaning."""
        parts = [(str(self.series), "cells in series")] if self.series else []
        kind = _OF_61951_1 if self.why_untested else _FAMILIES[self.family]
        parts.append((self.family, kind.replace(" cylindrical", "") if self.primary_size == "9 V" else kind))
        if self.rate_class:
            parts.append((self.rate_class, RATE_CLASSES[self.rate_class]))
        if self.capacity_ah:
            parts.append((f"{self.capacity_ah:g}", "rated capacity in Ah"))
        parts += [(suffix, _SUFFIXES[suffix]) for suffix in self.suffixes]
        if self.size_mm:
            axes = zip(_AXES[len(self.size_mm)], self.size_mm, strict=True)
            sizes = ", ".join(f"{axis} {mm:g} mm" for axis, mm in axes)
            parts.append((self.text.split()[-1], f"{'each cell ' * self.battery}at most: {sizes}"))
        if self.primary_size:
            kind = "battery" if self.primary_size == "9 V" else "cell"
            parts.append(
                (re.split("[A-Z]", self.text)[-1], f"the size of a primary {self.primary_size} {kind}")
            )
        return parts


@lru_cache(maxsize=256)
def read_designation(text: str) -> Designation:
    """Takes any letter case, spacing and hyphens: "hrm15/51", "HRM-15-51" and "HRM 15 / 51" are one."""
    typed = " ".join(re.sub(r"[-–_]", " ", with_plain_digits(text[:80]).upper()).split())
    count = re.match(r"(?:([1-9]\d{0,2}) ?(?=[HK]))?", typed)
    assert count is not None
    family, rest = typed[count.end() :][:2], typed[count.end() + 2 :].strip()
    if family not in _FORMS:
        raise InputError(f'"{text}" is not a designation. {_suggest(typed)}')
    form, example = _FORMS[family]
    match = re.fullmatch(form, re.sub(r"(?<=\d)(?: ?[/X×] ?| )(?=\d)", "/", rest))
    if not match:
        raise InputError(f'"{text}" is not a designation. Write it like {example}.')
    cell = _designation(cast(Family, family), match.groupdict(""), text)
    if count[1] is None:
        return cell
    if cell.battery:
        raise InputError(
            f'"{text}": {cell.text} is a battery already. Give its cells with --series.',
            fixes=[Fix("--cell", choices=(cell.text,)), Fix("--series", example=count[1])],
        )
    return replace(cell, text=count[1] + cell.text, series=read_whole(count[1], f'The cells in "{text}"', 1))


def _suggest(typed: str) -> str:
    for number, size in PRIMARY_SIZES.items():
        if size.replace(" ", "") in typed.replace("9 V", "9V").split():
            return f"A NiMH {'battery' if number == '22' else 'cell'} of size {size} is HR{number}."
    return 'Write one like "HRM 15/51", HR6, "HF 18/07/49", "HB 116/054", "KR 143/505" or "KGH 185".'


def _designation(family: Family, parts: dict[str, str], typed: str) -> Designation:
    rate_class = cast(RateClass | None, parts.get("rate") or None)
    suffixes = tuple(re.findall("T5|[A-Z]", parts.get("suffixes", "").replace(" ", "")))
    letters = f"{family}{rate_class or ''}"
    if family == "KG":
        capacity_ah = read_positive(f"{parts['capacity']} Ah", "Ah", f'The capacity in "{typed}"')
        text = " ".join((letters, f"{capacity_ah:g}", *suffixes))
        return Designation(text, family, rate_class, suffixes, capacity_ah=capacity_ah)
    letters += "".join(suffixes)
    if number := parts.get("primary", "").replace("06", "6"):
        return Designation(letters + number, family, rate_class, suffixes, primary_size=PRIMARY_SIZES[number])
    size = parts.get("tenths") or parts["size"]
    figures = [read_whole(figure, f'The size in "{typed}"', 0) for figure in size.split("/")]
    if not all(figures):
        raise InputError(f'"{typed}" has a dimension of zero. Copy the figures from the cell.')
    digits, per_mm = (3, 10) if family == "HB" or parts.get("tenths") else (2, 1)
    text = f"{letters} {'/'.join(f'{figure:0{digits}}' for figure in figures)}"
    return Designation(text, family, rate_class, suffixes, tuple(figure / per_mm for figure in figures))
