"""A step's mean current, its excursions, its noise and its last digit."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.trace import Resolution
from tests.host.judge.lab import Bench
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import SOUND_S, capacity_bench, pre_discharged


def test_an_excursion_is_found_though_the_mean_current_is_right():
    log = pre_discharged().cycle(5.2 * H, it=lambda done: np.where(abs(done - 0.5) < 0.01, 0.206, 0.2))
    assert names(judged(log)) == ["current"]


def test_the_settling_sample_and_noise_are_allowed():
    noise = np.random.default_rng(1).normal(0, 0.003, 10_000)
    log = pre_discharged().cycle(
        5.2 * H, it=lambda done: np.where(done == 0, 0.12, 0.2 * (1 + noise[: len(done)]))
    )
    assert judged(log).verdict == "pass"


def test_a_coarse_ammeter_gets_the_benefit_of_its_resolution():
    # 0.1 It of 2050 mAh is 205 mA, which a meter that reads to 10 mA shows as 0.21 A: 2.4 % high.
    cell = read_cell("HRM 15/51", "2050mAh", None, None)
    log = Log(rated_ah=1).empty(it=0.41).charge(0.21).rest().discharge(5.2 * H, it=0.41)
    assert judged(log, cell=cell, resolution=Resolution(current_a=0.01)).verdict == "pass"
    assert names(judged(log, cell=cell, resolution=Resolution(current_a=0.001))) == ["current"]


@pytest.mark.parametrize(
    ("style", "true_it", "digits", "verdict"),
    [
        ("maccor", 0.2, 2, "pass"),
        ("maccor", 0.206, 2, "invalid"),
        ("grid", 0.2, 2, "pass"),
        ("grid", 0.193, 3, "invalid"),
        ("grid", 0.198, 2, "incomplete"),
    ],
)
def test_a_current_is_known_to_its_printed_digits_or_by_the_counter(check, style, true_it, digits, verdict):
    bench = Bench(5.1 * H, 0.83).prepared().discharge(true_it).rest(900)
    assert check(bench, style, digits=digits).verdict == verdict


@pytest.mark.parametrize("style", ["maccor", "grid"])
@pytest.mark.parametrize("ramp_s", [8, 40, 240])
def test_a_soft_start_gets_a_note(check, style, ramp_s):
    def soft(it):
        return lambda time_s: it * np.minimum(time_s / ramp_s, 1)

    bench = Bench(SOUND_S).rest(60).discharge().rest(900).run(soft(0.1), 16 * H).rest(2 * H)
    result = check(bench.run(soft(-0.2), 7 * H, 1.0).rest(900), style, every_s=ramp_s / 3 + 5)
    assert result.verdict == "pass"
    assert result.criteria[0].low <= SOUND_S + 5


@pytest.mark.parametrize(
    ("share", "seconds", "verdict"),
    [
        (0.5, 150, "pass"),
        (3, 20, "pass"),
        (1.03, 100, "pass"),
        (1.03, 900, "invalid"),
        (1.2, 1100, "invalid"),
    ],
)
def test_an_excursion_is_judged_by_its_length_and_its_charge(check, share, seconds, verdict):
    bench = Bench(5.5 * H).prepared().discharge(seconds=2 * H).discharge(0.2 * share, seconds=seconds)
    assert check(bench.discharge().rest(900), "maccor", every_s=30).verdict == verdict


@pytest.mark.parametrize("noise", [0.01, 0.03, 0.08])
def test_noise_is_judged_by_its_mean(check, noise):
    assert check(capacity_bench(5.5 * H), "grid", every_s=30, noise=noise).verdict == "pass"


def test_a_discharge_that_ends_at_once_must_still_have_the_right_current():
    assert names(judged(Log().empty().cycle(600, it=10, from_v=0.95, to_v=0.9))) == ["current"]
