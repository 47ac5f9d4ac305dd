"""Turns a run's records into a trace."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from nickelbench.board.tester import HOST_AWAY, LEFT, READINGS_LOST
from nickelbench.errors import InputError
from nickelbench.procedure import StepKind
from nickelbench.quantities import counted
from nickelbench.runs.clock import ClockCheck
from nickelbench.runs.header import Header
from nickelbench.trace import RUN_GUARANTEES, Column, EndReason, Event, EventKind, Mark, Trace
from nickelbench_protocol import names, records
from nickelbench_protocol.checksum import is_sealed
from nickelbench_protocol.records import RECORD_SIZE, Record

Rows = NDArray[Any]
_LAYOUT = np.dtype([(name, f"<{code}") for name, code in zip(Record.FIELDS, Record.FORMAT[1:], strict=True)])
_EVENTFUL = (records.PAUSE, records.GAP, records.CONTINUE, records.FINISH)
_COUNTER_SLACK, _LEAST_UAH = 0.002, 500
_PAUSES = {
    records.NO_SUPPLY: "The board's supply dipped or failed, and it waited until it was steady.",
    records.NO_READINGS: "The board's ADC dropped out, and it waited until it read again.",
    LEFT: "The command that ran the test was ended.",
}
_GAPS = {
    HOST_AWAY: (
        "host-away",
        "In a gap the computer was asleep or out of touch. The instrument went on alone, no further than the "
        "end of its step, and its readings were fetched afterwards.",
    ),
    READINGS_LOST: (
        "readings-lost",
        "In a gap the instrument lost its power or was reset, and its readings with it. Current may have "
        "flowed for part of that time.",
    ),
}
_ENDINGS = {
    records.STOPPED: "The operator stopped the run.",
    records.AMBIENT_TIMEOUT: "The air never came well inside the test's band, so the board gave up waiting.",
}


def decode_trace(data: bytes, header: Header, name: str, clock_check: ClockCheck | None) -> Trace:
    rows, damaged = _sound_rows(data, name)
    events = tuple(
        sorted((*_events(rows), *_holes(rows if damaged else rows[:0])), key=lambda each: each.time_s)
    )
    if (rows["kind"] == records.BEGIN).any():
        # The run's own first and last records belong to no step.
        rows = rows[~np.isin(rows["kind"], (records.START, records.FINISH))]
    ac_ohm, ac_phase_deg = _ac_readings(rows, header.current_scale)
    time_s, voltage_v, current_a, case_c, ambient_c = _columns(rows, header.current_scale)
    notes = (
        *header.salvaged,
        *(words for kind, words in _GAPS.values() if any(each.name == kind for each in events)),
        f"{damaged} of the board's records failed their checksum or are lost, and were left out."
        if damaged
        else None,
        clock_check and clock_check.warning(header.started_unix_s),
    )
    return Trace(
        time_s=time_s,
        voltage_v=voltage_v,
        current_a=current_a,
        ambient_c=ambient_c,
        surface_c=case_c,
        ac_ohm=ac_ohm,
        ac_phase_deg=ac_phase_deg,
        marks=_marks(rows),
        events=events,
        instrument=header.instrument,
        started_unix_s=header.started_unix_s,
        sources=((name, hashlib.sha256(data).hexdigest()),),
        notes=tuple(note for note in notes if note),
        guarantees=(RUN_GUARANTEES,),
    )


def decode_samples(data: bytes, current_scale: int) -> Column:
    """A row for each record: time, voltage, current, and the temperatures of the case and the air."""
    return np.column_stack(_columns(_sound_rows(data, "The run file")[0], current_scale))


def _columns(rows: Rows, current_scale: int) -> tuple[Column, ...]:
    voltage_v, current_a = rows["voltage_uv"] / 1e6, rows["current_ua"] * float(current_scale) / 1e6
    return _time_s(rows), voltage_v, current_a, _celsius(rows["case_cc"]), _celsius(rows["ambient_cc"])


def _sound_rows(data: bytes, name: str) -> tuple[Rows, int]:
    """The records that pass their checksum, and the count of those that do not."""
    if len(data) % RECORD_SIZE:
        raise InputError(f"{name} is damaged: a record is cut short.")
    sound = [is_sealed(data[at : at + RECORD_SIZE]) for at in range(0, len(data), RECORD_SIZE)]
    rows = np.frombuffer(data, _LAYOUT)[np.array(sound, dtype=bool)]
    if len(rows) and rows[0]["kind"] == records.START and rows[0]["detail"] > records.VERSION:
        raise InputError(f"{name} holds records of a newer format. Update nickelbench.")
    return rows, len(sound) - len(rows)


def _time_s(rows: Rows) -> Column:
    return cast(Column, (rows["time_s"].astype(np.int64) * 1000 + rows["time_ms"]) / 1000)


def _celsius(hundredths: Rows) -> Column:
    return np.where(hundredths == records.NO_TEMPERATURE, np.nan, hundredths / 100)


def _marks(rows: Rows) -> tuple[Mark, ...]:
    firsts = np.flatnonzero(rows["kind"] == records.BEGIN)
    lasts = np.flatnonzero(rows["kind"] == records.END)
    ended = np.searchsorted(firsts, lasts) - 1
    # The first end holds, should a step's own first record be damaged.
    reasons = dict(zip(ended[::-1].tolist(), rows["detail"][lasts][::-1].tolist(), strict=True))
    return tuple(
        Mark(
            row,
            cast(StepKind, names.STEP_KINDS[kind]),
            cast(EndReason | None, names.END_REASONS.get(reasons.get(index, 0))),
        )
        for index, (row, kind) in enumerate(
            zip(firsts.tolist(), rows["detail"][firsts].tolist(), strict=True)
        )
    )


def _ac_readings(rows: Rows, current_scale: int) -> tuple[Column | None, Column | None]:
    """A reading's magnitude and phase share the row of its magnitude."""
    magnitudes = np.flatnonzero(rows["kind"] == records.AC_MAGNITUDE)
    if not len(magnitudes):
        return None, None
    ohm, phase_deg = np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    ohm[magnitudes] = rows["value"][magnitudes] / 1e6 / current_scale
    phased = np.intersect1d(magnitudes, np.flatnonzero(rows["kind"] == records.AC_PHASE) - 1)
    phase_deg[phased] = rows["value"][phased + 1] / 1000
    return ohm, phase_deg


def _events(rows: Rows) -> tuple[Event, ...]:
    eventful = rows[np.isin(rows["kind"], _EVENTFUL)]
    columns = (_time_s(eventful), eventful["kind"], eventful["detail"], eventful["value"])
    events = []
    pause: Event | None = None
    in_gap = False
    for time_s, kind, detail, value in zip(*(column.tolist() for column in columns), strict=True):
        if kind == records.PAUSE:
            pause = pause or Event(time_s, "pause", message=_PAUSES.get(detail, "The run was paused."))
        elif kind == records.GAP:
            in_gap = True
            events.append(_gap(time_s, detail, value))
        elif kind == records.CONTINUE and in_gap:
            in_gap = False
        elif pause:
            events.append(replace(pause, duration_s=time_s - pause.time_s))
            pause = None
        if kind == records.FINISH:
            events.append(_ending(time_s, detail, value))
    if pause:
        events.append(replace(pause, duration_s=_time_s(rows[-1:]).item() - pause.time_s))
    return tuple(events)


def _holes(rows: Rows) -> Iterator[Event]:
    """Lost records, unless those on both sides show that one step simply went on through them."""
    for at in np.flatnonzero(np.diff(rows["number"].astype(np.int64)) > 1).tolist():
        pair = rows[at : at + 2]
        (start_s, end_s), count = _time_s(pair).tolist(), int(np.diff(pair["number"])[0]) - 1
        (before, after), current_ua = pair["kind"].tolist(), np.abs(pair["current_ua"].astype(float))
        moved_uah = abs(int(pair["value"][1]) - (int(pair["value"][0]) if before == records.SAMPLE else 0))
        due_uah = current_ua.mean() * (end_s - start_s) / 3600
        within_a_step = before in (records.BEGIN, records.SAMPLE) and after in (records.SAMPLE, records.END)
        counted_on = due_uah > _LEAST_UAH and abs(moved_uah - due_uah) <= _COUNTER_SLACK * due_uah
        # Anything that begins and ends between two samples takes two records at the least.
        if not (within_a_step and (count == 1 or counted_on)):
            message = (
                f"The run file has lost {counted(count, 'record')} that may have held more than samples."
            )
            yield Event(start_s, "gap", 0.0, message, name="unknown-length")


def _gap(time_s: float, cause: int, length_s: int) -> Event:
    if cause in _GAPS:
        return Event(time_s, "gap", float(length_s), _GAPS[cause][1], name=_GAPS[cause][0])
    if length_s == records.UNKNOWN_GAP:
        message = "The board lost power, and its clock could not tell for how long."
        return Event(time_s, "gap", 0.0, message, name="unknown-length")
    return Event(time_s, "gap", float(length_s), "The board lost power or was reset.")


def _ending(time_s: float, outcome: int, fault: int) -> Event:
    if outcome == records.FAULTED:
        name, words = names.describe_fault(fault)
        return Event(time_s, "fault", message=words, name=name)
    return Event(time_s, cast(EventKind, names.OUTCOMES[outcome]), message=_ENDINGS.get(outcome, ""))
