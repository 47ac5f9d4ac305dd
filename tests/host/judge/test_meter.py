"""Each kind of result, just on both sides of its limit, and its uncertainty."""

import numpy as np
import pytest

from nickelbench.accuracy import Accuracy, CurrentRange
from nickelbench.cells import read_cell
from nickelbench.procedure import AcResistance, Charge, Criterion, Discharge, Rest, exactly, it
from nickelbench.procedure.script import parse_script
from nickelbench.trace import Instrument
from tests.host.judge.made_up import H, Log, judged
from tests.host.judge.scenarios import TO_1V, decided, log_with_attempts, on_grid, pre_discharged

EITHER_SIDE = pytest.mark.parametrize(("share", "verdict"), [(0.999, "pass"), (1.001, "fail")])
BOARD = Instrument("board", accuracy=Accuracy((CurrentRange(10, 0.001, 0),), 0.001, 0, 0, 0.0001, 0.5, 0.005))


def test_energy_and_end_voltages_are_recorded():
    script = (
        "Discharge at 0.2C until 1 V\nRecord energy\nRecord end voltage\nRest for 2 h\nRecord end voltage"
    )
    result = judged(Log().discharge(5 * H).rest(), parse_script(script))
    assert [each.value for each in result.criteria] == pytest.approx([2 * 1.15, 1.0, 1.35], rel=1e-3)


def test_a_pause_cannot_lift_a_short_discharge_over_its_limit():
    result = judged(pre_discharged().cycle(9000, to_v=1.15).rest(100).discharge(8950, from_v=1.15))
    assert result.criteria[0].met is False


@EITHER_SIDE
def test_duration(share, verdict):
    test = (TO_1V, Criterion("time", "duration", least=3 * H))
    assert decided(Log().discharge(3 * H / share), test, 3 * H / share, verdict)


@EITHER_SIDE
def test_capacity_as_a_share_of_the_rating(share, verdict):
    test = (TO_1V, Criterion("charge", "capacity", least=0.6, of_rated=True))
    assert decided(Log().discharge(3 * H / share), test, 1.2 / share, verdict)


@EITHER_SIDE
def test_mid_voltage_is_half_way_to_the_final_voltage_and_scales_with_the_cells(share, verdict):
    battery = read_cell("HRM 15/51", "2Ah", 4, None)
    # A straight fall that goes on past 4.0 V. Half-way to 4.0 V it is at the mean of its start and 4.0 V.
    log = Log().discharge(H, from_v=2 * 4.6 / share - 4.0, to_v=3.6)
    assert decided(
        log, (TO_1V, Criterion("MDV", "mid voltage", least=1.15)), 4.6 / share, verdict, cell=battery
    )


@EITHER_SIDE
def test_dc_resistance(share, verdict):
    test = (
        Discharge(it(0.5), exactly(10), name="low"),
        Discharge(it(5), exactly(3)),
        Criterion("R", "dc resistance", most=0.02, against="low"),
    )
    log = Log(0.1).discharge(10, 0.5, to_v=1.28).discharge(3, 5, from_v=1.15, to_v=1.28 - 9 * 0.02 * share)
    assert decided(log, test, 0.02 * share, verdict)


@EITHER_SIDE
def test_effective_resistance(share, verdict):
    test = (
        Discharge(it(1), until_v=0.9, name="slow"),
        Charge(it(0.3), exactly(8 * H)),
        Discharge(it(5), until_v=0.7),
        Criterion("R", "effective resistance", most=0.02, against="slow"),
    )
    fast_mdv = 1.1 - 8 * 0.02 * share
    log = (
        Log()
        .discharge(H, 1, to_v=0.9)
        .charge(0.3, 8 * H)
        .discharge(600, 5, to_v=0.7, from_v=2 * fast_mdv - 0.7)
    )
    assert decided(log, test, 0.02 * share, verdict)


@EITHER_SIDE
def test_ac_resistance(share, verdict):
    test = (Rest(exactly(H)), AcResistance(), Criterion("R", "ac resistance", most=0.03))
    assert decided(Log().rest(H).rest(2, ac_ohm=0.03 * share), test, 0.03 * share, verdict)


@EITHER_SIDE
def test_voltage_jump_leaves_out_the_switching_edge(share, verdict):
    test = (Discharge(it(6), exactly(5)), Criterion("jump", "voltage jump", most=0.05))
    log = Log(0.01).step(-6, 5, lambda done: 1.0 + 0.3 * (done < 0.01) - 0.05 * share * (done > 0.5))
    assert decided(log, test, 0.05 * share, verdict)


@pytest.mark.parametrize(("rise_c", "verdict"), [(44.9, "pass"), (45.0, "fail")])
def test_temperature_rise_must_be_under_its_limit(rise_c, verdict):
    test = (Rest(exactly(24 * H), cooled_by=0.2), Criterion("rise", "temperature rise", most=45, strict=True))
    log = Log().rest(H, case_c=lambda done: 20 + rise_c * np.interp(done, [0, 0.5, 1], [0, 1, 0.75]))
    assert decided(log, test, rise_c, verdict)


def test_a_temperature_that_is_still_rising_decides_nothing():
    test = (Rest(exactly(24 * H), cooled_by=0.2), Criterion("rise", "temperature rise", most=45))
    assert decided(Log().rest(H, case_c=lambda done: 20 + 10 * done), test, 10, "incomplete")


@EITHER_SIDE
def test_carry_over_is_per_ampere_hour_of_its_own_step(share, verdict):
    test = (Charge(it(0.05), exactly(2 * H)), Criterion("KOH", "carry-over", most=0.05))
    log = Log().charge(0.05, 2 * H)
    assert judged(log, test).awaiting == ("koh",)
    assert decided(log, test, 0.05 * share, verdict, observe=[f"koh={0.01 * share} mg"])


@EITHER_SIDE
def test_recombination_corrects_the_gas_for_pressure_and_temperature(share, verdict):
    test = (Charge(it(0.005), exactly(2 * H)), Criterion("η", "recombination", least=70))
    # 30 % of 673 ml/Ah over 0.02 Ah, as it would read at 95 kPa and 27 °C.
    volume_ml = share * 0.3 * 673 * 0.02 * (101.3 / 95) * (300 / 293)
    said = [f"volume={volume_ml}", "pressure=950 hPa", "air=27"]
    assert decided(Log().charge(0.005, 2 * H), test, 100 - 30 * share, verdict, observe=said)


def test_a_timed_step_is_credited_with_its_time():
    test = (Charge(it(0.1), exactly(2 * H)), Criterion("put in", "capacity", least=0.4))
    result = judged(on_grid(Log().rest(100).charge(0.1, 2 * H).rest(), 600), test)
    assert (result.verdict, result.criteria[0].value) == ("pass", pytest.approx(0.4))


@pytest.mark.parametrize(("hours", "verdict", "met"), [(5.1, "pass", True), (4.9, "incomplete", None)])
def test_a_discharge_that_stops_short_gives_a_lower_bound(hours, verdict, met):
    result = judged(Log().empty().cycle(hours * H, to_v=1.1).rest())
    assert (result.verdict, result.criteria[0].lower_bound, result.criteria[0].met) == (verdict, True, met)


def test_our_boards_uncertainty_sums_current_clock_and_voltage():
    # 0.1 % of current and 0.01 % of time, and 1 mV on a slope of 0.3 V in 18 720 s.
    criterion = judged(log_with_attempts(5.2), instrument=BOARD).criteria[0]
    assert criterion.uncertainty == pytest.approx(18720 * (0.001 + 0.0001 + 0.001 / 0.3))
