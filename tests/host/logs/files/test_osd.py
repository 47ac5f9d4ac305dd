"""DataExplorer's files, made up here byte by byte."""

import gzip

import pytest

from nickelbench.errors import InputError
from nickelbench.logs import find_steps
from tests.host.logs.made import (
    RECORDS,
    START_MS,
    flows,
    hour,
    osd,
    refusal,
    zipped,
)

CYCLE_SETS = [("1) Entladen", 1, 0, hour(1.3, 1.0, 0.4)), ("2) Laden", 1, 7200, hour(1.3, 1.5, 0.2))]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(log=data)])
@pytest.mark.parametrize(("version", "timed"), [(2, False), (3, True), (4, False)])
def test_a_channels_record_sets_are_one_log_with_their_own_dates_and_directions(read, pack, version, timed):
    trace = read(pack(osd(CYCLE_SETS, version, timed=timed)))
    assert flows(trace) == [-400, 200]
    assert [step.start_s for step in find_steps(trace)] == [0, 3600, 7200]
    assert (trace.instrument.name, trace.started_unix_s) == ("MC3000", START_MS / 1000)


def test_one_record_set_can_be_picked(read):
    assert flows(read(osd(CYCLE_SETS), sheet="2")) == [200]
    with pytest.raises(InputError, match=r'no record set "3".*"1\) Entladen"'):
        read(osd(CYCLE_SETS), sheet="3")


def test_two_discharges_with_false_dates_never_add_up(read):
    trace = read(osd([(f"{n}) Entladen", 1, 0, hour(1.3, 1.1, 0.4)) for n in (1, 2)]))
    assert flows(trace) == [-400, -400]
    assert trace.started_unix_s is None and "dates are missing or overlap" in trace.notes[0]


def test_a_set_that_names_no_direction_leaves_the_others_theirs(read):
    sets = [
        ("1) Entladen", 1, 0, hour(1.3, 1.25, 0.4)),
        ("2) Re-Peak", 1, 3600, hour(1.3, 1.35, 0.1)),
        ("3) Laden", 1, 7200, hour(1.36, 1.5, 0.2)),
    ]
    assert flows(read(osd(sets))) == pytest.approx([-400, 100, 200], abs=1)


def test_record_times_go_on_past_sixty_hours(read):
    trace = read(osd([("1) Laden", 1, 0, hour(1.3, 1.5, 0.01))], timed=72))
    assert trace.time_s[-1] == 72 * 3600


def test_channels_are_the_slots_numbers_and_a_set_of_all_slots_only_fills_in(read):
    both = [(f"{name} {n}", unit, f, True) for n in (1, 2) for name, unit, f, active in RECORDS if active]
    rows = [a + b for a, b in zip(hour(1.3, 1.0, -0.4), hour(1.3, 1.0, -0.3), strict=True)]
    assert flows(read(osd([("1) Alle", 5, 0, rows)], records=both), channel="2")) == [-300]
    slots = osd([("1) A", 4, 0, hour(1.3, 1.0, -0.4)), ("2) B", 2, 0, hour(1.3, 1.0, -0.3))])
    assert flows(read(slots, channel="4")) == [-400]
    with pytest.raises(InputError, match=r"2 cells, on channels 2 and 4. Pick one, like --read channel=2"):
        read(slots)
    with pytest.raises(InputError, match="no channel 1"):
        read(slots, channel="1")
    with pytest.raises(InputError, match="counted from 1"):
        read(slots, channel="0")


@pytest.mark.parametrize("pack", [bytes, lambda data: zipped(log=data)])
def test_a_dataexplorer_file_that_is_cut_short_is_refused(read, pack):
    whole = pack(osd(CYCLE_SETS))
    for length in [*range(30, len(whole), 97), len(whole) - 361 * 4]:
        with pytest.raises(InputError, match="cut short"):
            read(whole[: max(length, 30)])


def test_a_file_over_the_row_limit_is_refused_before_its_data_are_looked_at(read):
    claimed = osd(CYCLE_SETS).replace(b"RecordDataSize :        361", b"RecordDataSize :   10000001")
    with refusal("over the limit of 20,000,000 rows"):
        read(claimed)
