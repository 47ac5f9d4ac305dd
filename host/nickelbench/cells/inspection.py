"""What a cell must be marked with, and how large it may be."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from nickelbench.cells.cell import Cell
from nickelbench.cells.designation import Designation
from nickelbench.cells.settings import known_name, setting_fix
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering
from nickelbench.quantities import example_quantity, read_pairs, read_positive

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
# The narrowest and the widest minus tolerance of each column, in mm. Our copies lost which rows each spans.
_MINUS_MM = {
    "HF": ((1.0, 1.0), (0.7, 1.0), (1.0, 1.5)),
    "HB": ((0.3, 1.0), (0.3, 1.0)),
    "KR": ((0.7, 2.5), (1.5, 2.5)),
}
_WIDEST_KNOWN_HR_MINUS_MM = 2.5
"""Up to two of the minus tolerances of HR cells are lost, and either may be wider than this."""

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
    least_mm: float | None = None
    sure_mm: float | None = None
    """A size from `least_mm` up to this one meets only the wider of the tolerances that may apply."""
    known_from_mm: float | None = None
    """Our sources do not say whether a size under this one is allowed."""

    @property
    def needs_minimum(self) -> bool:
        return self.measured_mm is not None and self.measured_mm < (self.known_from_mm or 0)

    @property
    def met(self) -> bool | None:
        if self.most_mm is None or self.measured_mm is None or self.needs_minimum:
            return None
        return (self.least_mm or 0) <= self.measured_mm <= self.most_mm

    @property
    def flagged(self) -> bool:
        return bool(self.met and self.measured_mm and self.measured_mm < (self.sure_mm or 0))

    @property
    def limits(self) -> str:
        if self.most_mm is None:
            return "not known"
        return (
            f"{self.least_mm:g} to {self.most_mm:g} mm" if self.least_mm else f"at most {self.most_mm:g} mm"
        )

    @property
    def words(self) -> str:
        limit = f"give its limit with --set max-{self.name}" if self.most_mm is None else self.limits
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
        if any(dimension.needs_minimum for dimension in self.dimensions):
            return "incomplete"
        return None if set(findings) <= {None} else "incomplete" if None in findings else "pass"


def marking_items(designation: Designation) -> dict[str, str]:
    """What must be on the cell, by a short name."""
    names = _MARKS_OF[designation.family].split()
    if designation.why_untested:
        return {}
    if designation.high_temperature:
        names[names.index("charge")] = "permanent-charge"
    marks = _MARKS | ({"voltage": "the nominal voltage, 1.2 V for each cell"} if designation.battery else {})
    return {
        name: marks[name].format(chemistry=designation.chemistry, text=designation.text) for name in names
    }


def _needs_no_marking(cell: Cell) -> bool:
    """IEC 61951-2 and IEC TR 61841 ask for marking only on cells that are supplied without connections."""
    return cell.declared.get("tabs") == "yes" and not cell.designation.vented


def _is_listed(designation: Designation) -> bool:
    size = designation.text.split()[-1]
    return not designation.why_untested and not _LISTED_SIZES.isdisjoint(
        (f"{designation.family} {size}", size)
    )


def _notes(cell: Cell, dimensions: tuple[Dimension, ...]) -> Iterator[str]:
    designation = cell.designation
    if _needs_no_marking(cell):
        yield "This cell is supplied with tabs, so it needs no marking."
    if designation.rated_by_maker and dimensions:
        yield "KR sizes are those of the bare cell. Measure it without its jacket and connectors."
    if designation.battery:
        yield "Our sources give no dimensions for a battery, and its marks are taken to be a cell's."
    elif designation.primary_size:
        yield "The limits of this size are in IEC 60086-2, which our sources lack: they are user-supplied."
    elif designation.size_mm and not _is_listed(designation):
        yield "Our copy of the table lacks this size, so it is held to the figures in its designation."
    if unknown := [f"min-{each.name}" for each in dimensions if each.least_mm is None]:
        yield f"Our sources lack its minus tolerances: it is undersize only by your {' and '.join(unknown)}."
    for each in dimensions:
        if each.needs_minimum:
            yield (
                f"A {each.name} of {each.measured_mm:g} mm is more than {_WIDEST_KNOWN_HR_MINUS_MM:g} mm "
                f"under the maximum of {each.most_mm:g} mm, so it cannot be confirmed. Check that this is "
                f"the right cell, or take min-{each.name} from your copy of the standard and set it."
            )
        if each.flagged:
            yield (
                f"Flagged: a {each.name} of {each.measured_mm:g} mm is under {each.sure_mm:g} mm, so it "
                "meets only the wider of the minus tolerances that may apply. Check it against the standard."
            )


def check_dimensions(cell: Cell, measured_mm: Mapping[str, float]) -> tuple[Dimension, ...]:
    designation = cell.designation
    largest = dict(zip(designation.axes, _largest_mm(cell), strict=True))
    if missing := [f"max-{axis}" for axis in measured_mm if largest[axis] is None]:
        raise InputError(
            f"The dimensions of {designation.text} are in IEC 60086-2, which our sources lack. "
            f"Take them from your copy: {' '.join(f'--set {name}=...' for name in missing)}",
            fixes=map(setting_fix, missing),
        )
    return tuple(
        Dimension(axis, most_mm, measured_mm.get(axis), *_least_mm(cell, column, most_mm))
        for column, (axis, most_mm) in enumerate(largest.items())
    )


def has_minus_tolerances(designation: Designation) -> bool:
    return designation.family in _MINUS_MM and not designation.why_untested


def _least_mm(cell: Cell, column: int, most_mm: float | None) -> tuple[float | None, ...]:
    """The sizes under which a cell fails, is flagged, and cannot be confirmed."""
    designation = cell.designation
    if not has_minus_tolerances(designation) or most_mm is None:
        supplied = cell.declared.get(f"min-{designation.axes[column]}")
        if supplied is not None and most_mm is not None and float(supplied) > most_mm:
            raise InputError(f"min-{designation.axes[column]} is over the largest, {most_mm:g} mm. Check it.")
        if supplied is not None or most_mm is None:
            return None if supplied is None else float(supplied), None, None
        return None, None, round(most_mm - _WIDEST_KNOWN_HR_MINUS_MM, 6)
    narrowest_mm, widest_mm = _MINUS_MM[designation.family][column]
    # An unlisted size is known only from its designation, which is rounded up.
    rounding_mm = 0.0 if _is_listed(designation) else 1.0 if designation.family == "HF" else 0.1
    return max(0.0, round(most_mm - rounding_mm - widest_mm, 6)), round(most_mm - narrowest_mm, 6), None


def _largest_mm(cell: Cell) -> tuple[float | None, ...]:
    designation = cell.designation
    if designation.primary_size or designation.battery:
        supplied = (cell.declared.get(f"max-{axis}") for axis in designation.axes)
        return tuple(None if mm is None else float(mm) for mm in supplied)
    listed = _LARGEST_MM if _is_listed(designation) else {}
    return listed.get(designation.text.split()[-1], designation.size_mm)


def _marked_fix(name: str) -> Fix:
    return Fix("--marked", name, ("yes", "no"))


def _measured_fix(axis: str) -> Fix:
    return Fix("--measured", axis, example=example_quantity("mm"))


def inspect(
    cell: Cell, marked: Iterable[str] | None = None, measured: Iterable[str] | None = None
) -> Inspection:
    """`marked` holds NAME=yes|no, where the name `all` stands for the rest; `measured` holds AXIS=SIZE."""
    items = marking_items(cell.designation)
    if marked and cell.designation.why_untested:
        raise InputError(f"The marks of {cell.designation.text} are in IEC 61951-1, which we do not hold.")
    seen = {}
    for typed, answer in read_pairs(marked, "--marked").items():
        name = known_name(typed, {**items, "all": ""}, "--marked", _marked_fix)
        if answer.lower() not in ("yes", "no"):
            raise InputError(f'--marked {name}: answer yes or no, not "{answer}".', fixes=[_marked_fix(name)])
        seen[name] = answer.lower() == "yes"
    sizes = read_pairs(measured, "--measured")
    if sizes and not cell.designation.axes:
        raise InputError(f"We hold no dimensions for {cell.designation.text}. Leave out --measured.")
    axes = dict.fromkeys(cell.designation.axes)
    measured_mm = {}
    for typed, size in sizes.items():
        axis = known_name(typed, axes, "--measured", _measured_fix)
        with offering(_measured_fix(axis)):
            measured_mm[axis] = read_positive(size, "mm", f"--measured {typed}")
    required = {} if _needs_no_marking(cell) else items
    marks = tuple(Mark(name, meaning, seen.get(name, seen.get("all"))) for name, meaning in required.items())
    dimensions = check_dimensions(cell, measured_mm)
    return Inspection(marks, dimensions, tuple(_notes(cell, dimensions)))
