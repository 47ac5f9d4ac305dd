"""Each threshold that docs/testing/logs.md states, just on both sides of its value."""

import contextlib
import datetime
import gzip
import io

import numpy as np
import pytest

from nickelbench.logs import find_steps, limits, read_log
from tests.host.logs.made import (
    CHARGE,
    DISCHARGE,
    HEADER,
    dated,
    refusal,
    save,
    table,
)


def uncertain_kinds(trace):
    return {period.kind for period in trace.doubts}


@pytest.mark.parametrize(
    ("share", "disputed"), [(1.0098, False), (1.0102, True), (0.9902, False), (0.9898, True)]
)
def test_the_counter_may_differ_by_1_percent(read, share, disputed):
    def row(t, v, i):
        return f"{t},{v},{i:.6f},{share * t / 9:.5f}"

    trace = read(table(f"{HEADER},Capacity (mAh)", row, [DISCHARGE]))
    assert ("counter" in uncertain_kinds(trace)) == disputed


@pytest.mark.parametrize(("drift_s", "disputed"), [(2060, False), (2070, True)])
def test_the_date_may_drift_by_0_2_percent_and_65_seconds(read, drift_s, disputed):
    rows = [f"{t},{1.3 - t / 1e7},-0.001,{1.7e9 + t + drift_s * t / 1e6}" for t in range(0, 1_000_001, 500)]
    trace = read("\n".join([f"{HEADER},Unix Time", *rows, ""]))
    assert ("clock" in uncertain_kinds(trace)) == disputed


def turning_kinds(read, rise_share, rise_s):
    """The steps of an unsigned current whose voltage falls, rises by a share for a time, and falls again."""
    falling_v = [*np.linspace(1.5, 0.951, 300), *np.linspace(0.951, 0.95, 3000)]
    rising_v = 0.95 + np.linspace(rise_share - 0.01, rise_share, rise_s)
    volts = [*falling_v, *rising_v, *np.linspace(0.95, 0.9, 1000)]
    # With a mean of 1 V, a share of the voltage is as many volts.
    volts = np.array(volts) + 1 - np.mean(volts)
    rows = [f"{t},{v:.5f},0.4" for t, v in enumerate(volts)]
    return {step.kind for step in find_steps(read("\n".join([HEADER, *rows, ""])))}


@pytest.mark.parametrize(
    ("rise_share", "rise_s", "turns"),
    [(0.119, 600, False), (0.121, 600, True), (0.2, 239, False), (0.2, 241, True)],
)
def test_an_unsigned_current_turns_round_at_12_percent_for_4_minutes(read, rise_share, rise_s, turns):
    assert ("charge" in turning_kinds(read, rise_share, rise_s)) == turns


def steady(read, header, voltage, current):
    return read(f"{header}\n" + "".join(f"{t},{voltage},{current}\n" for t in range(9)), direction="signed")


@pytest.mark.parametrize(
    ("title", "reading", "voltage_v"),
    [
        ("U", 199.5, 199.5),
        ("U", 200.5, 0.2005),
        ("U/V", 499.5, 499.5),
        ("U/V", 500.5, 0.5005),
        ("U/mV", 30.5, 0.0305),
        ("U/mV", 29.5, 29.5),
    ],
)
def test_the_voltages_unit_changes_at_200_at_500_volts_and_at_30_millivolts(read, title, reading, voltage_v):
    assert steady(read, f"t/s,{title},I/A", reading, -1).voltage_v[0] == pytest.approx(voltage_v)


def test_a_current_with_no_unit_is_in_amperes_up_to_30(read):
    assert steady(read, "t/s,U/V,I", 1.2, -29.9).current_a[0] == -29.9
    with refusal("could be in A or in mA"):
        steady(read, "t/s,U/V,I", 1.2, -30.1)


@pytest.mark.parametrize(
    ("reading_c", "kept"), [(-80.1, False), (-79.9, True), (199.9, True), (200.1, False)]
)
def test_a_thermometer_reads_from_minus_80_to_200_degrees(read, reading_c, kept):
    trace = read(table(f"{HEADER},Temperature", f"{{t}},{{v}},{{i}},{reading_c}"))
    assert (trace.surface_c is not None) == kept


@pytest.mark.parametrize(("blank_rows", "kept_rows"), [(25, 75), (26, 100)])
def test_blank_currents_are_filled_in_once_over_a_quarter_of_the_rows_have_them(read, blank_rows, kept_rows):
    rows = [f"{t},1.2,{'' if t % 2 and t < 2 * blank_rows else -1}" for t in range(100)]
    assert len(read("\n".join([HEADER, *rows, ""])).time_s) == kept_rows


@pytest.mark.parametrize(("rest_h", "asked"), [(46.9, True), (47.5, True), (48.1, False)])
def test_summer_time_between_files_is_always_asked_about_under_2_days(tmp_path, rest_h, asked):
    start = datetime.datetime(2027, 10, 30)
    later = start + datetime.timedelta(hours=rest_h, seconds=3000)
    paths = save(tmp_path, into=dated(start, [CHARGE]), out=dated(later, [DISCHARGE]))
    with refusal("--read between=") if asked else contextlib.nullcontext():
        assert "clocks in Europe went back" in read_log(paths).notes[-1]


@pytest.mark.parametrize(("rows", "cause"), [(20_000_000, "is empty"), (20_000_001, "20,000,000 rows")])
def test_a_file_may_have_20_million_rows(read, rows, cause):
    with refusal(cause):
        read(gzip.compress(b"\n" * rows, 1))


def sparse_file(path, start, size):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)
    return path


def test_a_file_may_have_2_gigabytes(tmp_path):
    limits.refuse_large_file(sparse_file(tmp_path / "log.csv", b"", 2_000_000_000), io.BytesIO())
    with refusal("2 GB"):
        read_log(sparse_file(tmp_path / "log.csv", b"", 2_000_000_001))


def test_a_binary_file_may_have_500_megabytes(tmp_path):
    limits.refuse_large_binary(tmp_path, 500_000_000)
    with refusal("500 MB"):
        read_log(sparse_file(tmp_path / "log.nda", b"NEWARE", 500_000_001))
