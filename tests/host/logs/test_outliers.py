"""Single bad rows, and the rows of an empty channel."""

import numpy as np
import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    HEADER,
    rows_of,
    samples,
    table,
    unsigned,
)


@pytest.mark.parametrize("at", [0, 150, 400, -1])
@pytest.mark.parametrize("row", ["{t},0,0", "{t},0,{i}", "{t},9.999,{i}"])
def test_a_lone_bad_row_ends_no_step_and_turns_no_direction(read, row, at):
    lines = table(row=unsigned).splitlines()
    t, _, i = lines[1:][at].split(",")
    lines[at + (at >= 0)] = row.format(t=t, i=i)
    trace = read("\n".join([*lines, ""]))
    assert [step.kind for step in find_steps(trace)] == ["charge", "rest", "discharge"]
    assert trace.notes[0].startswith("Dropped 1 row")


@pytest.mark.parametrize("noise_v", [0.001, 0.003])
def test_a_flickering_10_millivolt_digit_loses_no_row(read, noise_v):
    voltage_v = (np.linspace(1.3, 1.0, 2000) + np.random.default_rng(0).normal(0, noise_v, 2000)).round(2)
    rows = [f"{10 * row},{reading_v:.2f},-0.4" for row, reading_v in enumerate(voltage_v)]
    trace = read("\n".join([HEADER, *rows, ""]))
    assert np.count_nonzero(np.diff(voltage_v) > 0) > 50
    assert (trace.voltage_v.tolist(), trace.notes) == (pytest.approx(voltage_v.tolist()), ())


@pytest.mark.parametrize(("empty_v", "noise_v"), [(0.004, 0), (0, 0.02), (5, 0), (5, 0.02)])
def test_a_channel_that_is_empty_during_storage_leaves_one_rest(read, empty_v, noise_v):
    # The empty channel has most of the log's rows.
    trace = samples(
        (7260, 0.2, 1.3, 1.45),
        (600, 0, 1.42, 1.41),
        (86_400, 0, empty_v, empty_v),
        (600, 0, 1.33, 1.33),
        (7260, -0.4, 1.3, 1.0),
        every_s=60,
    )
    stored = (trace.time_s >= 7860) & (trace.time_s < 94_260)
    trace.voltage_v[stored] += np.random.default_rng(0).normal(0, noise_v, 1440)
    found = read("\n".join([HEADER, *(f"{t},{v},{i}" for t, v, i in rows_of(trace)), ""]))
    assert not ((found.voltage_v < 1) | (found.voltage_v > 1.45)).any()
    charge, rest, discharge = find_steps(found)
    assert (charge.kind, rest.kind, discharge.kind) == ("charge", "rest", "discharge")
    assert (charge.capacity_ah, rest.duration_s, discharge.capacity_ah) == pytest.approx((0.4, 87_540, 0.8))
