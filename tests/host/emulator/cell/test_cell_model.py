"""The emulated cell is what `--emu` says, gives one answer at any stride, and behaves like a cell."""

import math
from copy import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nickelbench.cells import read_cell
from nickelbench.emulator.cell import ShortedString, make_cell
from nickelbench.errors import InputError
from nickelbench.quantities import read_pairs

HOUR_S = 3600


def make(*options, designation="HRM 15/51", capacity="2000mAh", series=None, declared=None, seed=0):
    return make_cell(read_cell(designation, capacity, series, declared), read_pairs(options, "--emu"), seed)


def discharged_ah(model, current_a, final_v=1.0, step_s=None, ambient_c=20):
    """Discharges in the model's own strides, or in fixed steps, and interpolates the crossing."""
    elapsed_s, voltage_v = 0.0, model.voltage_v(-current_a)
    while voltage_v > final_v:
        before_v, dt_s = voltage_v, step_s or model.stride_s(-current_a, ambient_c)
        model.advance(dt_s, -current_a, ambient_c)
        elapsed_s, voltage_v = elapsed_s + dt_s, model.voltage_v(-current_a)
        if voltage_v <= final_v:
            elapsed_s -= dt_s * (final_v - voltage_v) / (before_v - voltage_v)
    return current_a * elapsed_s / HOUR_S


def charged(model, current_a=0.2):
    model.advance(16 * HOUR_S, current_a, 20)
    model.advance(HOUR_S, 0, 20)
    return model


def charging_curve(model, current_a, duration_s, ambient_c=20):
    points = []
    for _ in range(round(duration_s / 10)):
        model.advance(10, current_a, ambient_c)
        points.append((model.voltage_v(current_a), model.temperature_c))
    return points


@pytest.mark.parametrize("capacity_mah", [900, 1700, 2000, 2600])
def test_it_gives_the_capacity_asked_for(capacity_mah):
    model = make(f"capacity={capacity_mah}mAh")
    discharged_ah(model, 0.4)
    assert discharged_ah(charged(model), 0.4) == pytest.approx(capacity_mah / 1000, rel=5e-4)


def test_a_kr_cell_gives_it_in_an_hour_after_its_reference_charge():
    model = make("capacity=630mAh", designation="KR 143/505", capacity="600mAh", declared=["Fcr=0.3"])
    model.advance(8 * HOUR_S, 0.18, 20)
    assert discharged_ah(model, 0.6, 0.9) == pytest.approx(0.63, rel=1e-3)


@pytest.mark.parametrize("capacity", ["80mAh", "2000mAh"])
@pytest.mark.parametrize("ohm", [0.005, 0.03, 5])
def test_it_has_the_impedance_asked_for(capacity, ohm):
    assert abs(make(f"resistance={ohm}ohm", capacity=capacity).impedance_ohm(1000)) == pytest.approx(
        ohm, rel=1e-5
    )


def test_a_battery_has_its_cells_voltages_added_and_the_impedance_asked_for():
    assert make(series=5).voltage_v(-1) == pytest.approx(5 * make().voltage_v(-1))
    assert abs(make("resistance=0.1ohm", series=5).impedance_ohm(1000)) == pytest.approx(0.1)


def test_60_percent_is_left_at_the_end_of_its_life():
    model = make("life=40", "capacity=2000mAh", "soc=0")
    capacities_ah = [discharged_ah(charged(model), 0.4) for _ in range(40)]
    assert capacities_ah[-1] == pytest.approx(1.2, rel=0.03)
    assert capacities_ah == sorted(capacities_ah, reverse=True)


def test_self_discharge_is_the_share_asked_for():
    def kept_ah(leak):
        model = make(f"self-discharge={leak}", "soc=70")
        model.advance(28 * 24 * HOUR_S, 0, 20)
        return model.charge

    assert kept_ah("40%") / kept_ah("0%") == pytest.approx(0.6, rel=0.01)


@pytest.mark.parametrize(("current_a", "final_v", "step_s"), [(0.4, 1.0, 0.5), (2, 0.9, 0.1), (6, 0.8, 0.05)])
def test_a_strided_discharge_agrees_with_a_finely_stepped_one(current_a, final_v, step_s):
    full = charged(make())
    fine_ah = discharged_ah(copy(full), current_a, final_v, step_s)
    assert discharged_ah(full, current_a, final_v) == pytest.approx(fine_ah, rel=2e-4)


def test_one_advance_of_hours_agrees_with_many_short_ones():
    at_once, stepped = make(), make()
    at_once.advance(4 * HOUR_S, 0.6, 25)
    for _ in range(4 * HOUR_S):
        stepped.advance(1, 0.6, 25)
    assert at_once.voltage_v(0.6) == pytest.approx(stepped.voltage_v(0.6), abs=0.001)
    assert at_once.temperature_c == pytest.approx(stepped.temperature_c, abs=0.2)


@pytest.mark.parametrize("current_a", [-10, -0.4, 0.2, 2])
def test_the_voltage_moves_little_in_a_stride(current_a):
    model, elapsed_s = make("soc=50"), 0.0
    while elapsed_s < 3 * HOUR_S / abs(current_a) and model.voltage_v(current_a) > 0.5:
        before_v, dt_s = model.voltage_v(current_a), model.stride_s(current_a, 20, 0.01)
        model.advance(dt_s, current_a, 20)
        elapsed_s += dt_s
        assert abs(model.voltage_v(current_a) - before_v) < 0.02


@pytest.mark.parametrize(("designation", "least_fall_v"), [("HRM 15/51", 0.015), ("KR 143/505", 0.04)])
def test_the_peak_comes_from_warming_and_goes_when_the_cell_is_kept_cool(designation, least_fall_v):
    def fall_v(*options):
        voltages_v = [v for v, _ in charging_curve(make("soc=0", *options, designation=designation), 2, 5400)]
        return max(voltages_v) - voltages_v[-1]

    assert fall_v() > least_fall_v
    assert fall_v("cooling=20") < fall_v() / 10


def test_a_full_cell_turns_all_of_its_charging_power_into_heat():
    model = make()
    voltage_v, case_c = charging_curve(model, 0.5, 8 * HOUR_S)[-1]
    assert (case_c - 20) * model.parameters.cooling_w_per_k == pytest.approx(0.5 * voltage_v, rel=0.01)


def test_a_stored_cell_has_an_early_hump_and_a_fresh_one_has_none():
    def dip_v(*options):
        voltages_v = [v for v, _ in charging_curve(make(*options), 2, 1200)]
        return max(max(voltages_v[: n + 1]) - v for n, v in enumerate(voltages_v))

    assert dip_v("stored=12") > 0.015
    assert dip_v("soc=0") == 0


def test_a_worn_cell_warms_when_full_but_shows_no_peak():
    curve = charging_curve(make("worn=100", "soc=0"), 1, 2.5 * HOUR_S)
    assert curve[-1][1] > 28
    assert max(v for v, _ in curve) - curve[-1][0] < 0.002


def test_rate_and_cold_each_cost_capacity():
    def capacity_ah(current_a, ambient_c):
        model = charged(make())
        model.advance(HOUR_S, 0, ambient_c)
        return discharged_ah(model, current_a, 0.9, ambient_c=ambient_c)

    assert capacity_ah(0.4, 20) > 1.03 * capacity_ah(2, 20) > 1.03**2 * capacity_ah(2, 0)


def test_forced_discharge_reverses_it_in_two_steps_and_it_recovers_on_charge():
    model = make()
    discharged_ah(model, 0.4, 0.0)
    model.advance(120, -0.4, 20)
    assert -0.4 < model.voltage_v(-0.4) < -0.1
    model.advance(HOUR_S, -2, 20)
    assert -2 < model.voltage_v(-2) < -1.4
    model.advance(600, 0.2, 20)
    assert model.voltage_v(0) > 1.1


def test_a_flat_cell_rests_at_the_voltage_asked_for():
    assert make("flat=0.6V").voltage_v(0) == pytest.approx(0.6, abs=1e-4)


def test_in_a_shorted_string_the_reversed_cell_is_overcharged_until_the_others_are_empty():
    string = ShortedString(charged(make()))
    # Three cells against one leave about 2.6 V, over 80 mΩ and four cells of 20 to 50 mΩ.
    assert 2.4 / 0.28 < string.current_a < 3.0 / 0.16
    string.advance(600, 0, 20)
    assert string.temperature_c > 40
    string.advance(3 * HOUR_S, 0, 20)
    assert abs(string.current_a) < 0.05
    assert string.temperature_c < 22


@settings(max_examples=40)
@given(
    st.sampled_from(["HRX 15/51", "HRMS 15/51", "KR 143/505"]),
    st.lists(st.tuples(st.floats(-3, 4.5), st.floats(-40, 40), st.floats(-40, 90)), max_size=6),
)
def test_no_abuse_makes_it_diverge_or_its_voltage_fall_as_current_rises(designation, abuse):
    model = make(designation=designation)
    for log_s, current_a, ambient_c in abuse:
        model.advance(10**log_s, current_a, ambient_c)
        voltages_v = [model.voltage_v(trial_a) for trial_a in (-10, -0.1, -1e-3, 0, 1e-3, 0.1, 10)]
        assert voltages_v == sorted(voltages_v)
        assert all(map(math.isfinite, (*voltages_v, model.temperature_c)))
        assert model.stride_s(current_a, ambient_c) > 0


def test_a_seed_gives_the_same_cell_again_and_another_seed_another():
    assert make(seed=3).parameters == make(seed=3).parameters != make(seed=4).parameters


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["capacity=1700"], "has no unit"),
        (["soc=120%"], "out of range"),
        (["capacity=9Ah"], "nearer to the rating"),
        (["soc=0", "flat=0.5V"], "Keep one"),
    ],
)
def test_a_cell_that_cannot_be_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        make(*options)
