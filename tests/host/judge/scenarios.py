"""Logs and cells that the tests of several modules share."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.logs import read_log
from nickelbench.procedure import Criterion, Discharge, it
from nickelbench.trace import Trace
from tests.host.judge.lab import Bench, without
from tests.host.judge.made_up import H, Log, judged

DAY = 24 * H
SOUND_S, SHORT_S = 5.2 * H, 4.7 * H
TO_1V = Discharge(it(0.2), until_v=1.0)
STORED = read_cell("HRM 15/51", "2Ah", None, ["months=2"])
TABLE = "61951-2:2003/7.2.1"
ONE_IT = (Discharge(it(1), until_v=0.9), Criterion("lasts", "duration", least=42 * 60))


def cell_with(designation, *settings, capacity="2Ah"):
    return read_cell(designation, capacity, None, settings)


def discharges_at_1_it(*minutes):
    log = Log(10)
    for each in minutes:
        log.discharge(each * 60, it=1).rest(600)
    return log


def pre_discharged(every_s=10):
    return Log(every_s).empty()


def capacity_bench(lasts_s=SOUND_S, **cell):
    return Bench(lasts_s, **cell).prepared().discharge().rest(900)


def noted(result, words):
    return any(words in note for note in result.notes)


def in_two_files(tmp_path, bench, until_s, from_s):
    rows = bench.rows("maccor", 300)
    parts = {"a.txt": rows["date"] > until_s, "b.txt": rows["date"] < from_s}
    return read_log(
        [bench.write(tmp_path / name, "maccor", without(rows, gone)) for name, gone in parts.items()]
    )


def decided(log, test, value, verdict, **more):
    result = judged(log, test, **more)
    return (result.criteria[-1].value, result.verdict) == (pytest.approx(value), verdict)


def on_grid(log, every_s, first_s=0.5):
    trace = log.trace()
    time_s = np.arange(first_s, log.now_s, every_s)
    rows = trace.time_s.searchsorted(time_s, "right") - 1
    voltage_v = np.interp(time_s, trace.time_s, trace.voltage_v).round(3)
    case_c = None if trace.surface_c is None else trace.surface_c[rows]
    return Trace(time_s, voltage_v, trace.current_a[rows], trace.ambient_c[rows], case_c)


def resistance_pulses():
    log = Log().empty().charge().rest()
    return log.step(-0.5, 10, 1.3, every_s=1).step(-5, 3, 1.12, every_s=1).rest(60)


def log_with_attempts(*lengths_h):
    log = Log().empty()
    for hours in lengths_h:
        log.cycle(hours * H)
    return log
