"""All the cells of a logbook and of its lots: as a table, one by one, and side by side."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from nickelbench.api.logbooks import history
from nickelbench.api.places import lab_of, place_of, places_in
from nickelbench.errors import InputError, plain_file_errors
from nickelbench.judge.corrections import Correction
from nickelbench.logbook.files import files_as_entered
from nickelbench.logbook.history import judge_logbook
from nickelbench.logbook.history_report import History
from nickelbench.logbook.store import has_entries
from nickelbench.lot.opening import open_logbook
from nickelbench.quantities import read_whole
from nickelbench.report.comparison import Comparison
from nickelbench.report.measurement import Measurement
from nickelbench.report.summary import Row

CELL_COLUMNS = (
    *("serial", "lot", "designation", "rated_capacity_ah", "results", "date", "test", "verdict", "qualified"),
    *("capacity_ah", "of_label", "indicative", "resistance_ohm", "resistance_method", "emulated"),
)


def cell_rows(folder: Path) -> tuple[list[Row], list[str]]:
    """A row for each cell of a logbook and of its lots, and why any of those gives no results."""
    rows: list[Row] = []
    problems = []
    for lot, place in places_in(folder).items():
        try:
            if has_entries(place) or files_as_entered(open_logbook(place)):
                rows += _cells_of(history(place), lot)
        except InputError as error:
            problems.append(str(error))
    return rows, problems


def _cells_of(found: History, lot: str) -> Iterator[Row]:
    """Each has its latest test, its latest capacity, and its latest resistance."""
    for name, rows in found.by_cell.items():
        capacities = [row for row in rows if row["capacity_ah"] and row["kind"] in ("capacity", "cycling")]
        resistances = [row for row in rows if row["resistance_ohm"]]
        row = rows[-1] | {"serial": name, "lot": lot, "results": len(rows)}
        for latest, names in (
            (capacities, ("capacity_ah", "of_label", "indicative", "partial")),
            (resistances, ("resistance_ohm", "resistance_method")),
        ):
            row |= {name: latest[-1][name] if latest else None for name in names}
        yield row | {"emulated": any(each["emulated"] for each in rows)}


def history_of_cell(place: Path, name: str) -> History:
    """`name` is a serial number, or the name of a run file that has none."""
    if any(file.name == name and not file.cell.serial for file in files_as_entered(open_logbook(place))):
        whole = history(place)
        return replace(whole, results=whole.by_cell.get(name, []), corrections=[], notes=[])
    return history(place, serial=name)


@plain_file_errors()
def compare_cells(folder: Path, cells: Iterable[tuple[str, str]]) -> Comparison:
    """`compare`, for some of the cells. Each is given by its lot's name and its own."""
    names_by_lot: dict[str, set[str]] = defaultdict(set)
    for lot, name in cells:
        names_by_lot[lot].add(name)
    measurements: list[Measurement] = []
    corrections: list[Correction] = []
    notes: list[str] = []
    owners: dict[str, tuple[str, Measurement]] = {}
    for lot, names in names_by_lot.items():
        judged = judge_logbook(open_logbook(place_of(folder, lot)), names=names)
        shown = lot if len(names_by_lot) > 1 else None
        for run in judged.runs:
            measurement = replace(run.measurement, lot=shown or None)
            if (first := owners.setdefault(run.file.samples_key, (lot, measurement)))[0] == lot:
                measurements.append(measurement)
            else:
                notes.append(
                    f"{measurement.cell_name} is left out, since {first[1].cell_name} has the same file."
                )
        corrections += judged.corrections
        notes += judged.notes
    if not measurements:
        raise InputError("No cell with a result is selected. Tick the cells that you want to compare.")
    return Comparison(measurements, None, lab_of(folder), corrections, notes)


def with_sets(comparison: Comparison, size: str | None) -> Comparison:
    """`size` is the number of cells in a matched set, as it was typed."""
    return (
        replace(comparison, match=read_whole(size, "The number of cells in a set", 2)) if size else comparison
    )
