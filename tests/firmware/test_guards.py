"""Where each guard lies, and that a hazardous test relaxes only what it must."""

import pytest

from nickelbench.emulator.loads import Source
from nickelbench.procedure import (
    Charge,
    Discharge,
    Operator,
    Rest,
    Settled,
    exactly,
    hours,
    it,
)
from nickelbench_firmware.wiring import ARMED_PIN
from tests.firmware.rig import Rig

HOUR = exactly(hours(1))
STEPS = {
    "charge": Charge(it(0.1), HOUR),
    "discharge": Discharge(it(0.2), until_v=1.0),
    "rest": Rest(HOUR),
}
FORCED = Discharge(it(0.2), until_v=0.0), Discharge(it(1), HOUR)


def assert_ends(rig, name):
    assert (rig.ending, rig.board.current_a) == (name, 0)
    assert not rig.board.machine.input(ARMED_PIN)()


@pytest.mark.parametrize(("kind", "guard_c"), [("charge", 65), ("discharge", 85), ("rest", 85)])
def test_a_runaway_case_ends_the_run_at_the_steps_own_guard(kind, guard_c):
    rig = Rig("fault=over-temperature@60s").run(STEPS[kind])
    assert_ends(rig, "over-temperature")
    assert guard_c <= rig.stored[-1].case_cc / 100 < guard_c + 1


def test_a_short_from_the_start_is_found_once_the_charge_fails_to_lift_it():
    rig = Rig("fault=short").run(STEPS["discharge"], STEPS["charge"])
    assert_ends(rig, "short")
    assert 60 <= rig.steps[1].duration_s < 120


def test_a_dried_out_cell_trips_the_high_guard():
    assert_ends(Rig().fit(Source(1.3, 4.0)).run(STEPS["charge"]), "over-voltage")


@pytest.mark.parametrize("name", ["cell-removed", "open-sense"])
def test_open_leads_are_named_through_an_external_stage_too(name):
    rig = Rig("stage=500A", f"fault={name}@600s", cell=("KGH 185", None, 4)).run(STEPS["discharge"])
    assert_ends(rig, name)


def test_the_status_gives_the_exception_itself():
    assert b"MemoryError" in Rig("fault=exception@1s").run(STEPS["rest"]).status().tail


def test_a_forced_discharge_goes_on_below_zero_volts():
    rig = Rig().run(*FORCED, hazardous=True)
    assert [step.reason for step in rig.steps] == ["voltage", "time"]
    assert rig.steps[1].records[-1].voltage_uv < 0


def test_a_forced_discharge_still_stops_at_the_boards_own_limit():
    rig = Rig().start(FORCED[1], hazardous=True)
    assert_ends(rig.fit(Source(-2.45, 0.05)).finish(), "under-voltage")


def test_an_abusive_charge_goes_on_when_the_cell_shorts():
    rig = Rig(cell=("KR 143/175", "200mAh", None))
    rig.start(Charge(it(20), settled=Settled(60, 0.01)), hazardous=True).board.run_for(5)
    rig.fit(Source(0.0, 0.01)).finish()
    assert (rig.steps[0].reason, rig.ending) == ("settled", "finished")


def test_the_ordinary_steps_of_a_hazardous_test_keep_their_guards():
    assert_ends(Rig("fault=short@60s").run(STEPS["charge"], *FORCED, hazardous=True), "short")


def test_a_shorted_string_has_only_its_temperature_watched():
    rig = Rig().run(Operator("Short it", wait=True, rig="shorted string"), Rest(HOUR), hazardous=True)
    assert rig.ending == "finished"
    assert max(record.case_cc for record in rig.steps[1].records) > 2500


@pytest.mark.parametrize(("hazardous", "ending"), [(True, "interlock-open"), (False, "finished")])
def test_only_a_hazardous_test_needs_the_interlock_while_it_rests(hazardous, ending):
    assert Rig("fault=interlock-open@60s").run(Rest(HOUR), hazardous=hazardous).ending == ending


@pytest.mark.parametrize("cut", ["power-cut", "reset"])
def test_a_hazardous_test_never_resumes_by_itself(cut):
    rig = Rig(f"fault={cut}@360s").run(*FORCED, hazardous=True)
    assert_ends(rig, "hazard-interrupted")
    assert rig.board.truth.discharged_ah == pytest.approx(0.04, rel=0.005)
