"""Records made by hand become the trace that they describe."""

import math
from dataclasses import replace

import numpy as np
import pytest

from nickelbench.runs import open_run
from nickelbench.runs.clock import ClockCheck
from nickelbench.runs.decoding import decode_trace
from nickelbench.trace import Mark
from nickelbench_protocol import faults, program
from nickelbench_protocol import records as r
from nickelbench_protocol.checksum import sealed
from tests.host.runs.test_runfile import FIXTURE


def record(kind, time_s, detail=0, **fields):
    return sealed(r.Record(kind=kind, time_s=time_s, detail=detail, **fields).pack()[:-4])


def decode(*records, check=None, **changes):
    with open_run(FIXTURE) as run:
        return decode_trace(b"".join(records), replace(run.header, **changes), "a.nbrun", check)


def test_figures_come_out_in_si_units_with_the_stages_scale():
    fields = {"time_ms": 250, "voltage_uv": -1_250_000, "current_ua": -5_000_000, "case_cc": -1850}
    trace = decode(record(r.SAMPLE, 47_000_000, ambient_cc=r.NO_TEMPERATURE, **fields), current_scale=100)
    columns = (trace.time_s, trace.voltage_v, trace.current_a, trace.surface_c)
    assert [column[0] for column in columns] == [47_000_000.25, -1.25, -500, -18.5]
    assert math.isnan(trace.ambient_c[0])


def test_each_step_is_a_mark_and_an_ac_step_carries_its_reading():
    trace = decode(
        record(r.START, 0, r.VERSION),
        record(r.BEGIN, 0, program.DISCHARGE),
        record(r.END, 60, r.BY_VOLTAGE),
        record(r.BEGIN, 60, program.AC),
        record(r.AC_MAGNITUDE, 61, value=25_000),
        record(r.AC_PHASE, 61, value=-4500),
        record(r.END, 61, r.BY_TIME),
        record(r.BEGIN, 61, program.REST),
    )
    assert trace.marks == (Mark(0, "discharge", "voltage"), Mark(2, "ac", "time"), Mark(6, "rest"))
    assert np.flatnonzero(~np.isnan(trace.ac_ohm)).tolist() == [3]
    assert (trace.ac_ohm[3], trace.ac_phase_deg[3]) == (0.025, -4.5)


def test_a_power_cut_inside_a_pause_is_an_event_of_its_own():
    trace = decode(
        record(r.BEGIN, 0, program.CHARGE),
        record(r.PAUSE, 100),
        record(r.GAP, 130, value=50),
        record(r.CONTINUE, 180),
        record(r.CONTINUE, 400),
        record(r.GAP, 500, value=r.UNKNOWN_GAP),
        record(r.CONTINUE, 500),
        record(r.END, 600, r.BY_FAULT),
        record(r.FINISH, 600, r.FAULTED, value=faults.CELL_REMOVED),
    )
    assert [(each.kind, each.time_s, each.duration_s, each.name) for each in trace.events] == [
        ("pause", 100, 300, ""),
        ("gap", 130, 50, ""),
        ("gap", 500, 0, "unknown-length"),
        ("fault", 600, 0, "cell-removed"),
    ]


def test_a_damaged_record_is_left_out_and_counted():
    rotten = bytearray(record(r.SAMPLE, 2))
    rotten[14] ^= 0x10
    trace = decode(record(r.SAMPLE, 1), bytes(rotten), record(r.SAMPLE, 3))
    assert trace.time_s.tolist() == [1, 3]
    assert trace.notes[0].startswith("1 of the board's records failed")


@pytest.mark.parametrize(
    ("run_s", "words"), [(999_100, None), (998_800, "20 min behind"), (1_001_200, "ahead")]
)
def test_a_clock_that_strays_more_than_a_thousandth_is_noted(run_s, words):
    notes = decode(check=ClockCheck(1_000_005, run_s), started_unix_s=5).notes
    assert words in notes[0] if words else not notes
