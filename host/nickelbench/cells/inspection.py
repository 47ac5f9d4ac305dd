"""What a cell must be marked with, and how large it may be."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from nickelbench.cells.cell import Cell
from nickelbench.cells.designation import Designation
from nickelbench.cells.settings import known_name
from nickelbench.errors import InputError
from nickelbench.quantities import read_pairs, read_positive

# fmt: off
# The largest dimensions in mm. A button or KR cell's designation states its own to 0.1 mm.
_LARGEST_MM: dict[str, tuple[float, ...]] = {
    "15/08/49": (14.5, 7.4, 48.2),  "15/09/49": (14.5, 8.3, 48.2),  "18/07/36": (17.3, 6.1, 35.7),
    "18/07/49": (17.3, 6.1, 48.2),  "18/09/49": (17.3, 8.3, 48.2),  "18/07/68": (17.3, 6.1, 67.3),
    "18/11/68": (17.3, 10.7, 67.3), "18/18/68": (17.3, 17.3, 67.3), "23/11/68": (22.7, 10.7, 67.3),
    "23/15/68": (22.7, 14.5, 67.3),
    "11/45": (10.5, 44.5), "11/51": (10.5, 50.5), "11/67": (10.5, 67.0), "15/43": (14.5, 43.0),
    "15/49": (14.5, 49.0), "15/51": (14.5, 50.5), "17/29": (17.0, 28.5), "17/43": (17.0, 43.0),
    "17/50": (17.0, 50.0), "17/67": (17.0, 67.0), "23/34": (23.0, 34.0), "23/43": (23.0, 43.0),
    "26/47": (25.8, 47.0), "26/50": (25.8, 50.0), "33/36": (33.0, 36.0), "33/62": (33.0, 61.5),
    "33/91": (33.0, 91.0),
}
_LISTED_SIZES = {
    *_LARGEST_MM,
    "HB 079/054", "HB 116/054", "HB 156/064", "HB 222/048", "HB 252/061", "HB 252/065", "HB 252/078",
    "HB 347/060",
    "KR 103/445", "KR 118/300", "KR 143/175", "KR 143/300", "KR 143/505", "KR 168/285", "KR 168/430",
    "KR 168/500", "KR 228/265", "KR 228/340", "KR 228/430", "KR 257/310", "KR 257/500", "KR 328/440",
    "KR 328/615", "KR 328/910", "KR 433/910",
}
# fmt: on

_MARKS = {
    "chemistry": "that it is a sealed rechargeable {chemistry} cell",
    "designation": "the designation, {text}",
    "capacity": "the rated capacity",
    "voltage": "the nominal voltage, 1.2 V",
    "charge": "the recommended charge rate and time",
    "permanent-charge": "the permanent charge current",
    "resistance": "the rated effective internal resistance, Re",
    "overcharge": "the highest continuous overcharge current",
    "polarity": "the polarity",
    "positive": "the positive terminal: a red washer, or a raised or indented sign",
    "date": "the date of manufacture",
    "maker": "the maker or supplier",
    "model": "the model",
}
_SEALED_NIMH_MARKS = "chemistry designation capacity voltage charge polarity date maker"
_MARKS_OF = {
    "HF": _SEALED_NIMH_MARKS,
    "HR": _SEALED_NIMH_MARKS,
    "HB": "designation polarity date maker",
    # A KR cell carries its designation only if the buyer asks for it.
    "KR": "chemistry capacity voltage resistance overcharge polarity maker model date",
    "KG": "designation maker positive",
}


@dataclass(frozen=True)
class Mark:
    name: str
    meaning: str
    present: bool | None = None
    """None until someone has looked."""


@dataclass(frozen=True)
class Dimension:
    name: str
    most_mm: float | None
    """None where our sources lack it, and it was not supplied."""
    measured_mm: float | None = None

    @property
    def met(self) -> bool | None:
        return None if self.most_mm is None or self.measured_mm is None else self.measured_mm <= self.most_mm

    @property
    def words(self) -> str:
        limit = (
            f"give its limit with --set max-{self.name}"
            if self.most_mm is None
            else f"at most {self.most_mm:g} mm"
        )
        return limit if self.measured_mm is None else f"{limit}; measured {self.measured_mm:g} mm"


@dataclass(frozen=True)
class Inspection:
    marks: tuple[Mark, ...]
    dimensions: tuple[Dimension, ...]
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Literal["pass", "fail", "incomplete"] | None:
        """None when nothing was looked at."""
        findings = [mark.present for mark in self.marks] + [each.met for each in self.dimensions]
        if False in findings:
            return "fail"
        return None if set(findings) == {None} else "incomplete" if None in findings else "pass"


def marking_items(designation: Designation) -> dict[str, str]:
    """What must be on the cell, by a short name."""
    names = _MARKS_OF[designation.family].split()
    if designation.high_temperature:
        names[names.index("charge")] = "permanent-charge"
    return {
        name: _MARKS[name].format(chemistry=designation.chemistry, text=designation.text) for name in names
    }


def _notes(designation: Designation) -> Iterator[str]:
    if designation.primary_size:
        yield "The limits of this size are in IEC 60086-2, which our sources lack: they are user-supplied."
    elif designation.size_mm:
        if _LISTED_SIZES.isdisjoint((designation.text, designation.text.split()[-1])):
            yield "The standard's table lacks this size, so it is held to the figures in its designation."
        yield "Only the largest dimensions are checked: our sources lack the minus tolerances."


def check_dimensions(cell: Cell, measured_mm: Mapping[str, float]) -> tuple[Dimension, ...]:
    designation = cell.designation
    largest = dict(zip(designation.axes, _largest_mm(cell), strict=True))
    if missing := [f"--set max-{axis}=..." for axis in measured_mm if largest[axis] is None]:
        raise InputError(
            f"The dimensions of {designation.text} are in IEC 60086-2, which our sources lack. "
            f"Take them from your copy: {' '.join(missing)}"
        )
    return tuple(Dimension(axis, most_mm, measured_mm.get(axis)) for axis, most_mm in largest.items())


def _largest_mm(cell: Cell) -> tuple[float | None, ...]:
    designation = cell.designation
    if designation.primary_size:
        supplied = (cell.declared.get(f"max-{axis}") for axis in designation.axes)
        return tuple(None if mm is None else float(mm) for mm in supplied)
    return _LARGEST_MM.get(designation.text.split()[-1], designation.size_mm)


def inspect(
    cell: Cell, marked: Iterable[str] | None = None, measured: Iterable[str] | None = None
) -> Inspection:
    """`marked` holds NAME=yes|no, where the name `all` stands for the rest; `measured` holds AXIS=SIZE."""
    items = marking_items(cell.designation)
    seen = {}
    for name, answer in read_pairs(marked, "--marked").items():
        if answer.lower() not in ("yes", "no"):
            raise InputError(f'--marked {name}: answer yes or no, not "{answer}".')
        seen[known_name(name, {**items, "all": ""}, "--marked")] = answer.lower() == "yes"
    sizes = read_pairs(measured, "--measured")
    if sizes and not cell.designation.axes:
        raise InputError(f"IEC 62259 sets no dimensions for {cell.designation.text}. Leave out --measured.")
    axes = dict.fromkeys(cell.designation.axes)
    measured_mm = {
        known_name(axis, axes, "--measured"): read_positive(size, "mm", f"--measured {axis}")
        for axis, size in sizes.items()
    }
    marks = tuple(Mark(name, meaning, seen.get(name, seen.get("all"))) for name, meaning in items.items())
    return Inspection(marks, check_dimensions(cell, measured_mm), tuple(_notes(cell.designation)))
