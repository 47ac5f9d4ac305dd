"""Each kind of step on the emulated board: its current, its ends and its records."""

from itertools import pairwise

import pytest

from nickelbench.emulator.loads import Source
from nickelbench.procedure import (
    AcResistance,
    Charge,
    Discharge,
    Hold,
    Rest,
    Settled,
    Termination,
    amperes,
    between,
    exactly,
    hours,
    it,
)
from nickelbench.procedure.charging import default_termination
from nickelbench_protocol import records
from tests.firmware.rig import Rig, time_s

EMPTY = Discharge(it(0.2), until_v=1.0)


def test_a_timed_charge_puts_in_current_times_time():
    rig = Rig().run(Charge(it(0.1), exactly(hours(16))))
    (step,) = rig.steps
    assert (step.reason, step.duration_s, rig.ending) == ("time", 57_600, "finished")
    assert step.charge_ah == pytest.approx(3.2, rel=2e-4)
    assert rig.board.truth.charged_ah == pytest.approx(3.2, rel=0.002)
    assert rig.board.current_a == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_counted_capacity_is_within_two_per_mille_of_what_the_cell_gave(seed):
    rig = Rig(f"seed={seed}").run(Charge(it(0.1), exactly(hours(16))), EMPTY)
    assert rig.steps[1].charge_ah == pytest.approx(rig.board.truth.discharged_ah, rel=0.002)


def test_the_final_voltage_lies_between_the_last_two_records():
    (step,) = Rig().run(EMPTY).steps
    *earlier, before, last = step.records
    assert step.reason == "voltage"
    assert all(record.voltage_uv > 1_000_000 for record in earlier)
    assert 1_000_000 < before.voltage_uv < 1_015_000
    assert 999_000 < last.voltage_uv <= 1_000_000


@pytest.mark.parametrize("load", [Source(0.9, 0.03), Source(0.0, 0.5), Source(1.1, 5.0)])
def test_a_cell_that_is_already_empty_ends_its_discharge_at_once_with_no_fault(load):
    rig = Rig().fit(load).run(EMPTY, Rest(exactly(60)))
    assert (rig.steps[0].reason, rig.ending) == ("voltage", "finished")
    assert rig.steps[0].duration_s < 0.1


def test_a_glitch_below_the_final_voltage_neither_ends_a_discharge_nor_is_recorded():
    rig = Rig("stride=no").start(Discharge(it(0.2), exactly(20), until_v=1.0))
    cell = rig.board.truth.cell
    for load, lasting_s in ((cell, 5), (Source(0.8, 0.03), 0.03), (cell, 0)):
        rig.fit(load).board.run_for(lasting_s)
    (step,) = rig.finish().steps
    assert step.reason == "time"
    assert min(record.voltage_uv for record in step.records) > 1_100_000


def test_a_timed_discharge_stops_before_it_reverses_the_cell():
    rig = Rig().run(Discharge(it(0.25), exactly(hours(8))))
    assert (rig.steps[0].reason, rig.ending) == ("voltage", "finished")
    assert rig.steps[0].records[-1].voltage_uv > 300_000


def test_a_charge_ends_on_its_final_voltage():
    (step,) = Rig().run(Charge(it(1), until_v=1.45)).steps
    assert step.reason == "voltage"
    assert 1_450_000 <= step.records[-1].voltage_uv < 1_451_000


@pytest.mark.parametrize("window", [between(hours(1), hours(4)), between(hours(16), hours(24))])
def test_a_window_is_met_even_by_a_clock_that_is_a_thousandth_fast(window):
    (step,) = Rig().run(Rest(window)).steps
    assert window.low_s * 1.001 < step.duration_s < window.low_s * 1.003


def test_the_dc_resistance_steps_are_captured_at_100_hz_and_read_within_3_ms():
    steps = Discharge(it(0.5), exactly(10)), Discharge(it(5), exactly(3))
    low, high = Rig().fit(Source(1.3, 0.025)).run(*steps).steps
    assert (low.duration_s, high.duration_s) == pytest.approx((10, 3), abs=0.003)
    assert high.start_s - time_s(low.records[-1]) <= 0.003
    assert max(b - a for a, b in pairwise(map(time_s, high.records[1:]))) < 0.016
    one, two = low.records[-1], high.records[-1]
    ohm = (one.voltage_uv - two.voltage_uv) / (one.current_ua - two.current_ua)
    assert ohm == pytest.approx(0.025, rel=0.005)


def test_an_ac_step_records_the_impedance_in_one_to_five_seconds():
    (step,) = Rig().fit(Source(1.3, 0.04)).run(AcResistance()).steps
    assert step.of_kind(records.AC_MAGNITUDE)[0].value == pytest.approx(40_000, rel=0.005)
    assert abs(step.of_kind(records.AC_PHASE)[0].value) < 1000
    assert 1 < step.duration_s < 5


def test_a_hold_keeps_to_2_mv_and_under_its_limit():
    rig = Rig().start(Hold(1.40, it(0.1), exactly(hours(9))))
    seen = []
    for _ in range(9 * 30 - 1):
        rig.board.run_for(120)
        seen.append(rig.board.machine.circuit.terminals())
    held_v = [voltage_v for voltage_v, current_a in seen if current_a < 0.198]
    assert len(held_v) > 50
    assert max(abs(voltage_v - 1.40) for voltage_v in held_v) < 0.002
    assert max(current_a for _, current_a in seen) == pytest.approx(0.2, rel=0.002)
    assert rig.finish().steps[0].reason == "time"


@pytest.mark.parametrize(("ohm", "limit_a"), [(0.005, 4.0), (0.1, 1.0), (5.0, 0.1)])
def test_a_hold_is_on_its_voltage_from_its_first_record_whatever_the_resistance(ohm, limit_a):
    load = Source(1.45 - ohm * limit_a / 3, ohm)
    (step,) = Rig().fit(load).run(Hold(1.45, amperes(limit_a), exactly(2))).steps
    assert max(abs(record.voltage_uv - 1_450_000) for record in step.records) < 2000


def test_a_hold_recovers_when_the_resistance_grows_tenfold():
    rig = Rig().fit(Source(1.44, 0.02)).start(Hold(1.45, amperes(1), exactly(10)))
    rig.board.run_for(2)
    rig.fit(Source(1.44, 0.2))
    late = [record for record in rig.finish().steps[0].records if time_s(record) > 2.5]
    assert max(abs(record.voltage_uv - 1_450_000) for record in late) < 2000


def test_a_hold_ends_when_the_current_has_tapered():
    (step,) = Rig().run(Hold(1.38, it(0.5), until_current=it(0.1))).steps
    assert step.reason == "current"
    assert 150_000 < step.records[-1].current_ua <= 200_000


def test_a_settled_end_comes_only_after_a_whole_quiet_window():
    (step,) = Rig().run(Charge(it(0.1), settled=Settled(hours(1), 0.002, 0.5))).steps
    end_s = time_s(step.records[-1])
    last_hour = [record.voltage_uv for record in step.records if time_s(record) >= end_s - 3600]
    assert step.reason == "settled"
    assert len(last_hour) > 10
    assert max(last_hour) - min(last_hour) < 2000


def test_a_rest_ends_when_the_case_has_cooled():
    rig = Rig().run(Charge(it(1), exactly(hours(1))), Rest(exactly(hours(24)), cooled_by=0.5))
    rest = rig.steps[1]
    rises = [record.case_cc - record.ambient_cc for record in rest.records]
    assert rest.reason == "temperature"
    assert 0.4 < rises[-1] / max(rises) <= 0.5


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        (Termination(minus_dv_v=0.005), "minus-dv"),
        (Termination(dt_dt_c_per_min=0.8), "dt-dt"),
        (Termination(case_c=35), "temperature"),
        (Termination(charge_of_rated=0.25), "charge"),
    ],
)
def test_a_fast_charge_records_the_rule_that_ended_it(rule, reason):
    (step,) = Rig().run(Charge(it(1), termination=rule)).steps
    assert step.reason == reason
    if rule.charge_of_rated:
        assert step.charge_ah == pytest.approx(0.5, rel=1e-3)


def test_a_timed_charge_goes_on_past_the_peak():
    (step,) = Rig().run(Charge(it(0.5), exactly(hours(3)))).steps
    assert max(record.voltage_uv for record in step.records) - step.records[-1].voltage_uv > 5000
    assert step.reason == "time"


def test_a_flat_cell_gets_a_tenth_of_the_current_until_it_reaches_one_volt():
    rig = Rig().fit(Source(0.7, 0.05)).start(Charge(it(1), exactly(600), precharge=True))
    rig.board.run_for(100)
    assert rig.board.current_a == pytest.approx(0.2, rel=0.005)
    rig.fit(Source(1.1, 0.05))
    rig.board.run_for(15)
    assert rig.board.current_a == pytest.approx(2.0, rel=0.005)
    assert rig.finish().ending == "finished"


def test_a_precharge_gives_up_after_half_an_hour():
    charge = Charge(it(1), termination=default_termination("NiMH"), precharge=True)
    rig = Rig().fit(Source(0.7, 0.05)).run(charge)
    assert rig.ending == "dead-cell"
    assert rig.steps[0].duration_s == pytest.approx(1800, abs=15)


def test_thousands_of_amperes_and_a_battery_of_twenty_cells_fit_the_records():
    rig = Rig("stage=5000A", cell=("KGX 400", None, 20)).run(Discharge(it(10), exactly(5)))
    last = rig.steps[0].records[-1]
    assert rig.ending == "finished"
    assert last.current_ua * rig.stored[0].value / 1e6 == pytest.approx(-4000, rel=0.002)
    assert 16 < last.voltage_uv / 1e6 < 27
