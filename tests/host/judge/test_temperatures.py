"""The ambient temperature and the cell temperature."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.procedure import Charge, Within, exactly, it
from nickelbench.standards import resolve
from nickelbench.trace import Event
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import DAY, pre_discharged


def one_bad_row(done):
    return np.where(np.arange(len(done)) == len(done) - 2, 85, -18)


@pytest.mark.parametrize(
    ("case_c", "verdict"),
    [(None, "pass"), (-17, "pass"), (one_bad_row, "pass"), (10, "invalid"), (-14, "invalid")],
)
def test_a_logged_cell_temperature_must_have_reached_the_cold_of_62259(case_c, verdict):
    log = Log(120).empty().charge(0.1, 15 * H).rest(24 * H, air_c=-18, case_c=case_c)
    log.discharge(3 * H, air_c=-18, case_c=None if case_c is None else lambda done: -17 + 8 * done)
    vented = read_cell("KGL 2")
    result = judged(log, resolve("62259/7.2.3", vented), vented)
    assert (result.verdict, names(result)) == (verdict, ["case-temperature"] * (verdict == "invalid"))


@pytest.mark.parametrize(("air_c", "verdict"), [(25, "pass"), (26, "invalid"), (10, "invalid")])
def test_the_ambient_entered_for_the_gas_must_be_in_its_band(air_c, verdict):
    log = Log().empty().charge(0.1, 15 * H).step(0.005, 6 * H, 1.4)
    entered = ["volume=1ml", "pressure=101", f"air={air_c}"]
    assert judged(log, "62259/7.9", read_cell("KGL 2"), observe=entered).verdict == verdict


@pytest.mark.parametrize(("air_c", "broken"), [(14.9, True), (15.0, False), (25.0, False), (25.1, True)])
def test_the_ambient_must_stay_in_its_band(air_c, broken):
    log = (
        pre_discharged()
        .charge()
        .rest(air_c=lambda done: np.where(abs(done - 0.5) < 0.1, air_c, 20.3))
        .discharge(5.2 * H)
    )
    assert names(judged(log)) == ["ambient"] * broken


@pytest.mark.parametrize(("air_c", "broken"), [(21.9, False), (22.1, True)])
def test_retention_has_a_tighter_band_for_the_mean_ambient(air_c, broken):
    log = Log(600).empty().charge().rest(28 * DAY, air_c=air_c).discharge(3.5 * H)
    assert names(judged(log, "retention")) == ["ambient"] * broken


@pytest.mark.parametrize(("case_c", "verdict"), [(34.9, "recorded"), (35.1, "invalid"), (None, "incomplete")])
def test_the_limit_on_the_cell_temperature_is_a_condition(case_c, verdict):
    test = (Within(None, (Charge(it(0.1), exactly(H)),), case_max_c=35),)
    assert judged(Log(case_c=case_c).charge(seconds=H), test).verdict == verdict


@pytest.mark.parametrize(("gap_s", "unverified"), [(5 * H, ()), (8 * H, ("ambient",))])
@pytest.mark.parametrize("kind", ["gap", "pause"])
def test_a_long_break_in_a_rests_samples_leaves_the_ambient_unverified(kind, gap_s, unverified):
    log = Log(600).empty().charge().rest(28 * DAY).discharge(3.5 * H)
    assert judged(log, "retention", events=(Event(5 * DAY, kind, gap_s),)).unverified == unverified


def test_the_ambient_is_not_needed_during_a_power_cut_in_the_pre_discharge():
    log = Log().discharge(H, to_v=1.2).rest(2 * H).discharge(H, from_v=1.2).cycle(5.2 * H)
    assert judged(log, events=(Event(H, "gap", 2 * H),)).verdict == "pass"
