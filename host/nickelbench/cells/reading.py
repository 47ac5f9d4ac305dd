"""A cell from the command line's options, a cell file, or both. An option overrides the file."""

import math
from collections.abc import Iterable
from pathlib import Path

from nickelbench.cells.cell import Cell
from nickelbench.cells.designation import Designation, read_designation
from nickelbench.cells.settings import Value, read_settings
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering
from nickelbench.quantities import read_pairs, read_positive, read_whole, show_capacity

MOST_IN_SERIES = 1000
USUAL_CELLS_IN_9_V = 7
CELL_FIX = Fix("--cell", example="HRM 15/51")
SERIES_FIX = Fix("--series", example=str(USUAL_CELLS_IN_9_V))
_CAPACITY_FIX = Fix("--capacity", example="2000mAh")
_SERIAL_FIX = Fix("--serial", example="A-0417")
LONGEST_SERIAL = 60
_CAPACITY_RANGE_AH = (0.001, 10_000.0)
# Several times the largest sealed size in the standards, so that only a slip of the unit trips it.
_LARGEST_SEALED_AH = 100.0


def read_cell(
    cell: str | Path | None,
    capacity: str | None = None,
    series: int | None = None,
    settings: Iterable[str] | None = None,
    *,
    serial: str | None = None,
    default_capacity_ah: float | None = None,
) -> Cell:
    """`cell` is a designation or a cell file's path, and `settings` are NAME=VALUE texts.

    `default_capacity_ah` is for a caller whose answer does not depend on the capacity.
    """
    if cell is None:
        raise InputError(
            f"Name the cell: {CELL_FIX} {_CAPACITY_FIX}, or --cell FILE.toml.",
            fixes=[CELL_FIX, _CAPACITY_FIX],
        )
    fields, declared = _read_source(str(cell))
    with offering(CELL_FIX):
        designation = read_designation(fields["designation"])
    given = read_settings(read_pairs(settings, "--set"), "--set", from_flag=True)
    with offering(_CAPACITY_FIX):
        given_ah = _stated_capacity_ah(capacity, given, "--capacity")
    capacity_ah = (
        given_ah
        or _stated_capacity_ah(fields.get("capacity"), declared, f"{cell}: capacity")
        or designation.capacity_ah
        or default_capacity_ah
    )
    in_series = fields.get("series") if series is None else str(series)
    return Cell(
        designation,
        _checked_capacity_ah(capacity_ah, designation),
        _series_of(in_series, designation),
        maker=fields.get("maker") or None,
        model=fields.get("model") or None,
        serial=_read_serial(serial) or fields.get("serial") or None,
        declared={name: value for name, value in (declared | given).items() if name != "C1"},
        set_names=tuple(name for name in given if name != "C1"),
        series_assumed=in_series is None and designation.primary_size == "9 V",
    )


def _read_source(cell: str) -> tuple[dict[str, str], dict[str, Value]]:
    if not (cell.lower().endswith(".toml") or ("." in cell and len(cell) < 250 and Path(cell).is_file())):
        return {"designation": cell}, {}
    from nickelbench.cells.cellfile import read_cell_file

    fields, declared = read_cell_file(Path(cell))
    return fields, read_settings(declared, f"{cell}:")


def _stated_capacity_ah(text: str | None, declared: dict[str, Value], what: str) -> float | None:
    stated = {float(declared["C1"])} if "C1" in declared else set()
    if text is not None:
        stated.add(read_positive(text, "Ah", what))
    if len(stated) > 1:
        raise InputError(f"{what} and C1 differ, but both are the rated capacity. Keep one.")
    return stated.pop() if stated else None


def _checked_capacity_ah(capacity_ah: float | None, designation: Designation) -> float:
    if capacity_ah is None:
        raise InputError(
            f"{designation.text} needs its rated capacity: {_CAPACITY_FIX}, "
            'or capacity = "2000 mAh" in a cell file.',
            fixes=[_CAPACITY_FIX],
        )
    if designation.capacity_ah and not math.isclose(capacity_ah, designation.capacity_ah):
        raise InputError(
            f"{designation.text} is rated {designation.capacity_ah:g} Ah by its designation, "
            f"not {show_capacity(capacity_ah)}. Leave the capacity out.",
            fixes=[Fix("--capacity", choices=(f"{designation.capacity_ah:g}Ah",))],
        )
    least_ah, most_ah = _CAPACITY_RANGE_AH
    if not least_ah <= capacity_ah <= (most_ah if designation.vented else _LARGEST_SEALED_AH):
        raise InputError(
            f"{show_capacity(capacity_ah)} is not a capacity that {designation.text} can have. "
            "Check the unit: Ah or mAh.",
            fixes=[_CAPACITY_FIX],
        )
    return capacity_ah


def _read_serial(text: str | None) -> str | None:
    if text is not None and not (text.strip() and text.isprintable() and len(text) <= LONGEST_SERIAL):
        raise InputError(
            f"--serial takes one line of 1 to {LONGEST_SERIAL} characters, such as {_SERIAL_FIX.example}.",
            fixes=[_SERIAL_FIX],
        )
    return text and text.strip()


def read_series(text: str) -> int:
    with offering(SERIES_FIX):
        return read_whole(text, "The number of cells in series", 1, MOST_IN_SERIES)


def _series_of(text: str | None, designation: Designation) -> int:
    if text is None:
        return designation.series or (USUAL_CELLS_IN_9_V if designation.battery else 1)
    series = read_series(text)
    if designation.series not in (None, series):
        raise InputError(
            f"{designation.text} has {designation.series} in series by its designation, not {text}. "
            "Leave the series out.",
            fixes=[Fix("--series", choices=(str(designation.series),))],
        )
    if designation.battery and series == 1:
        raise InputError(
            f"{designation.text} is a battery. Give --series: its nominal voltage over 1.2 V.",
            fixes=[SERIES_FIX],
        )
    return series
