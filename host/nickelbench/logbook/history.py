"""Each cell's results in order of date, with its missed attempts carried from file to file."""

import json
import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from nickelbench.activity import announcing
from nickelbench.cells.cell import serial_order
from nickelbench.judge.corrections import Correction
from nickelbench.lab import Lab
from nickelbench.logbook.attempts import after, has_no_attempt_left
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.contents import entered_corrections, stored_lab
from nickelbench.logbook.duplicates import Duplicates
from nickelbench.logbook.files import CellFile, cell_files, name_within
from nickelbench.logbook.history_report import History
from nickelbench.logbook.judging import DECISIVE, JudgedRun, corrections_in, is_same_test, judge_cell
from nickelbench.logbook.order import as_they_came
from nickelbench.logbook.store import Logbook
from nickelbench.quantities import day_of
from nickelbench.report.measurement import ALIKE_SHARE, STEP_METHOD
from nickelbench.report.summary import Row
from nickelbench.trace import Instrument


class JudgedLogbook(NamedTuple):
    runs: list[JudgedRun]
    corrections: list[Correction]
    notes: list[str]
    """On each file that does not count, and each calibration that does not cover its test."""


def in_turn(runs: Sequence[JudgedRun], logbook: Logbook) -> list[JudgedRun]:
    """One cell's runs by date, each with the result that its test had after it.

    Once a test is decided, the cell's next file of that test begins it again.
    """
    undecided: list[list[JudgedRun]] = []
    found = []
    for run in as_they_came(list(runs)):
        earlier = next((test for test in undecided if is_same_test(test[0], run)), [])
        found.append(so_far := after(earlier, run))
        undecided = [test for test in undecided if test is not earlier]
        if so_far.result.verdict not in DECISIVE and (logbook.is_lot or _goes_on(so_far)):
            undecided.append([*so_far.earlier, run])
    return found


def earlier_failure(runs: Sequence[JudgedRun], run: JudgedRun) -> JudgedRun | None:
    """The last failure of the same test among the runs before this one."""
    before = takewhile(lambda other: other.run_id != run.run_id, runs)
    failures = [other for other in before if other.result.verdict == "fail" and is_same_test(other, run)]
    return failures[-1] if failures else None


def _goes_on(run: JudgedRun) -> bool:
    """Outside a lot, years of quick checks must not use up the attempts of a proper test."""
    if any(each.observed_failures for each in (*run.earlier, run)):
        return True
    if any(each.has_missed for each in (*run.earlier, run)):
        return run.result.verdict == "incomplete" or not has_no_attempt_left(run)
    return run.result.verdict == "incomplete" and any(
        criterion.value is None for criterion in run.result.criteria
    )


def _by_cell(files: list[CellFile]) -> list[list[CellFile]]:
    """In order of serial number. A run with none is a cell of its own."""
    grouped: dict[tuple[str, int | None], list[CellFile]] = defaultdict(list)
    for file in files:
        grouped[file.cell.serial or "", None if file.cell.serial else file.run_id].append(file)
    return [grouped[key] for key in sorted(grouped, key=lambda key: (not key[0], serial_order(key[0])))]


def _judged(
    logbook: Logbook, files: list[CellFile], duplicates: Duplicates, lab: Lab | None
) -> JudgedLogbook:
    runs, left_out = judge_cell(files, duplicates, lab)
    sentences = [f"{file.name} is not counted: {why}." for file, why in left_out]
    sentences += (flag for run in runs for flag in run.result.calibration_flags)
    return JudgedLogbook(in_turn(runs, logbook), list(corrections_in(runs)), sentences)


def _lab_for_all(logbook: Logbook, given: Lab | None) -> Lab | None:
    """A lot has one lab. In any other logbook, each result keeps the lab with which it was filed."""
    return given or (stored_lab(logbook) if logbook.is_lot else None)


def judge_logbook(
    logbook: Logbook, lab: Lab | None = None, names: Container[str] | None = None
) -> JudgedLogbook:
    """Every run, cell by cell. `names` picks cells by serial number, and runs with none by file name."""
    lab = _lab_for_all(logbook, lab)
    files = cell_files(logbook)
    cells = [own for own in _by_cell(files) if names is None or (own[0].cell.serial or own[0].name) in names]
    entered = list(entered_corrections(logbook))
    if names is not None:
        entered = [
            correction for correction in entered if not correction.serial or correction.serial in names
        ]
    whole = JudgedLogbook([], entered, [])
    with Cache(logbook.folder) as cache:
        duplicates = Duplicates(files, cache)
        for cell in (_judged(logbook, own, duplicates, lab) for own in announcing("Judging cell", cells)):
            whole.runs.extend(cell.runs)
            whole.corrections.extend(cell.corrections)
            whole.notes.extend(note for note in cell.notes if note not in whole.notes)
    return whole


def read_history(logbook: Logbook, serial: str | None = None, lab: Lab | None = None) -> History:
    """A cell whose files and entries have not changed is not judged again."""
    files, cells = cell_files(logbook), []
    last_entries = {entry.data["amends"] or entry.number: entry.hash for entry in logbook.of_kind("log")}
    common_lab = _lab_for_all(logbook, lab)
    of_logbook = logbook.is_lot, common_lab and common_lab.as_json()
    with Cache(logbook.folder) as cache:
        duplicates = Duplicates(files, cache)
        for own in announcing("Judging cell", _by_cell(files)):
            if serial is None or own[0].cell.serial == serial:
                key = [
                    (
                        name_within(logbook.folder, file.paths[0]),
                        file.sha256,
                        file.log and last_entries[file.log.entry],
                    )
                    for file in own
                ]
                copied = [
                    (original := duplicates.of_another_cell(file)) and original.samples_key for file in own
                ]
                work_out = partial(_cell_as_json, logbook, own, duplicates, common_lab)
                cells.append(cache.get(f"history {json.dumps([key, copied, of_logbook])}", work_out))
    corrections = [
        *(
            entered
            for entered in entered_corrections(logbook)
            if serial is None or entered.serial in (None, serial)
        ),
        *(Correction(**stored) for cell in cells for stored in cell["corrections"]),
    ]
    rows = (row for cell in cells for row in cell["rows"])
    return History(
        logbook.folder,
        sorted(rows, key=lambda row: math.inf if row["date"] is None else row["started_unix_s"]),
        sorted(corrections, key=lambda correction: correction.unix_s or 0),
        list(dict.fromkeys(note for cell in cells for note in cell["notes"])),
        list(dict.fromkeys(Instrument(**named) for cell in cells for named in cell["instruments"])),
        lab or stored_lab(logbook),
        serial,
    )


def _cell_as_json(
    logbook: Logbook, files: list[CellFile], duplicates: Duplicates, lab: Lab | None
) -> dict[str, Any]:
    runs, corrections, notes = _judged(logbook, files, duplicates, lab)
    instruments = dict.fromkeys(replace(run.measurement.instrument, accuracy=None) for run in runs)
    return {
        "rows": list(_with_retention([_row(run, runs) for run in runs])),
        "corrections": [correction.as_json() for correction in corrections],
        "notes": notes,
        "instruments": [asdict(instrument) for instrument in instruments],
    }


def _row(run: JudgedRun, runs: list[JudgedRun]) -> Row:
    """A maker or a model that any of the cell's files names holds for all of them."""
    measurement, cell = run.measurement, run.result.cell
    method, ohm = measurement.resistance
    latest_first = [each.result.cell for each in reversed(runs)]
    return measurement.as_row() | {
        "resistance_ohm": None if method == STEP_METHOD else ohm,
        "resistance_method": None if method == STEP_METHOD else method,
        "step_resistance_ohm": measurement.resistances_ohm.get(STEP_METHOD),
        "started_unix_s": measurement.started_unix_s,
        "filed": day_of(run.log.unix_s).isoformat() if run.log and run.log.unix_s else None,
        "file": name_within(run.file.folder, run.path),
        "entry": run.log.entry if run.log else None,
        "test_name": measurement.test_name,
        "first_cycle_ah": measurement.fade[0][1] if measurement.fade else None,
        "number": runs.index(run) + 1,
        "ended": run.ended,
        "missed": run.has_missed,
        "observed": ", ".join(run.observed_failures) or None,
        "failed_before": bool(earlier_failure(runs, run)),
        "reason": run.result.headline,
        "designation": runs[0].result.cell.designation.text,
        "rated_capacity_ah": cell.capacity_ah,
        "maker": next((each.maker for each in latest_first if each.maker), None),
        "model": next((each.model for each in latest_first if each.model), None),
    }


def _with_retention(rows: list[Row]) -> Iterator[Row]:
    """A capacity is compared with the cell's first one, and a discharge after a stand with its latest one.

    Only capacities at the same current are compared.
    """
    capacities: list[Row] = []
    for row in rows:
        is_full = row["capacity_ah"] and row["current_a"] and not row["partial"]
        alike = [
            earlier
            for earlier in (capacities if is_full else ())
            if abs(earlier["current_a"] / row["current_a"] - 1) <= ALIKE_SHARE
        ]
        own = alike[0 if row["kind"] in ("capacity", "cycling") else -1]["capacity_ah"] if alike else None
        if is_full and row["kind"] == "capacity":
            capacities.append(row)
            own = own or row["capacity_ah"]
        own = own or row["first_cycle_ah"]
        yield row | {"own_capacity_ah": own, "retention": own and row["capacity_ah"] / own}
