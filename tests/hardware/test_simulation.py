"""The measures read known waves rightly, and the simulations fail on a spoilt board."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from hardware.checks import Check
from hardware.circuit import GND, DesignError
from hardware.outputs import FIGURES
from hardware.parts.discretes import OUTPUT_CLAMP
from hardware.parts.part import unchecked
from hardware.parts.passives import capacitor, resistor
from hardware.schematic import build_board
from hardware.spice import faults, leads, own_current, response, sequences, stability
from hardware.spice.bench import Bench
from hardware.spice.committed import agrees, read_results
from hardware.spice.deck import Analysis, Simulator

FREQUENCY_HZ = np.logspace(0, 6, 200)
LEAKY = unchecked(leakage="1 µA", leakage_at="15 V")


def test_an_integrator_with_a_pole_at_its_crossover_has_45_degrees():
    loop_gain = math.sqrt(2) * 1e3 / (1j * FREQUENCY_HZ) / (1 + 1j * FREQUENCY_HZ / 1e3)
    assert stability.phase_margin_deg(loop_gain) == pytest.approx(45, abs=0.1)


def test_an_unstable_loop_has_a_negative_margin():
    # 10 kHz / f / (1 + (f / 1 kHz)²) is 1 at 2 kHz.
    loop_gain = 1e4 / (1j * FREQUENCY_HZ) / (1 + 1j * FREQUENCY_HZ / 1e3) ** 2
    assert stability.phase_margin_deg(loop_gain) == pytest.approx(
        90 - 2 * math.degrees(math.atan(2)), abs=0.1
    )


@pytest.mark.parametrize("loop_gain", [-1e3 / (1j * FREQUENCY_HZ), 0.5 / (1j * FREQUENCY_HZ)])
def test_positive_feedback_and_a_dead_loop_meet_no_limit(loop_gain):
    assert not Check("", stability.phase_margin_deg(loop_gain), "°", at_least=45).met


def test_distortion_is_the_root_of_the_harmonics_squares():
    time_s = np.linspace(0, 0.003, 30_000)
    wave = sum(size * np.sin(2e3 * np.pi * order * time_s) for order, size in ((1, 2), (2, 0.06), (5, 0.08)))
    assert response.distortion(time_s, wave, 1e3) == pytest.approx(0.05, rel=1e-3)


def test_an_exponential_settles_to_two_parts_in_a_thousand_in_six_time_constants():
    time_s = np.linspace(0, 10, 10_000)
    assert response.last_outside_s(time_s, np.exp(-time_s), 0.002) == pytest.approx(math.log(500), abs=0.002)
    assert math.isnan(response.last_outside_s(time_s, time_s, 0.002))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_settling_time_falls_between_the_solvers_time_steps(sign):
    time_s = np.array([0.0, 4.0, 9.0, 10.0])
    assert response.last_outside_s(time_s, sign * (10 - time_s), 2.5) == pytest.approx(7.5)


def test_without_ngspice_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DesignError, match="make hardware"):
        Simulator(tmp_path).run("none", [], [])


@pytest.mark.hardware
def test_a_deck_that_ngspice_cannot_run_is_an_error(tmp_path):
    with pytest.raises(DesignError, match="did not finish"):
        Simulator(tmp_path).run("clash", ["V1 a 0 1", "V2 a 0 2"], [Analysis("tran 1u 1m", ("v(a)",))])


def one_trip(bench):
    """A trip that does not latch oscillates, which is slow to simulate. One fault is enough to show it."""
    return [own_current.trip(bench, "RV401 turned to its end")]


SPOILT = {
    "full, no ballast": ("R501", resistor("0.001 Ω"), stability.current_loop),
    "full, slow loop": ("C303", capacitor("22 nF"), response.steps),
    "full, no headroom": ("R409", resistor("1 Ω"), response.compliance),
    "full, long timeout": ("C701", capacitor("1.7 µF"), faults.lost_heartbeat),
    "full, wind-up": ("U303", {"IN": "+3V3"}, sequences.switching_on),
    "full, no cut-off": ("R410", {"1": "+3V3"}, own_current.trip_level),
    "full, a trip that does not latch": ("R419", {"2": GND}, one_trip),
    "full, a leaky clamp": ("D502", replace(OUTPUT_CLAMP, figures=LEAKY), leads.no_cell),
    "aa, interlock bypassed": ("U704", {"B": "+3V3"}, faults.broken_conditions),
    "aa, no pull": ("R606", {"1": GND}, leads.open_leads),
    "aa, a rail that does not follow": ("R106", {"1": GND}, response.compliance),
    "aa, no cut-off": ("U101", {"EN": "+3V3"}, own_current.failed_bias),
}


@pytest.mark.hardware
@pytest.mark.parametrize("fault", SPOILT)
def test_a_spoilt_circuit_misses_a_limit(tmp_path, fault):
    board = build_board(fault.partition(",")[0])
    reference, change, study = SPOILT[fault]
    if isinstance(change, dict):
        board[reference].nets |= change
    else:
        board[reference].part = change
    assert not all(check.met for check in study(Bench(board, Simulator(tmp_path))))


@pytest.mark.hardware
def test_an_amplifiers_model_has_its_output_resistance(tmp_path):
    circuit = ["X1 0 0 out p n OPAMP output_resistance=375", "Vp p 0 5", "Vn n 0 -5", "Itest 0 out 0 ac 1"]
    ((_, ohms),) = Simulator(tmp_path).run("output", circuit, [Analysis("ac lin 3 1k 2k", ("v(out)",))])
    assert abs(ohms[0]) == pytest.approx(375, rel=0.01)


@pytest.mark.hardware
def test_a_soft_limit_follows_tanh(tmp_path):
    circuit = ["X1 in 0 out SOFT_LIMIT gain=6 maximum=3", "Vin in 0 0", "Rload out 0 1"]
    ((volts, amps),) = Simulator(tmp_path).run("tanh", circuit, [Analysis("dc Vin -4 4 0.05", ("v(out)",))])
    assert amps == pytest.approx(3 * np.tanh(2 * volts), rel=0.002, abs=1e-6)


@pytest.mark.hardware
def test_an_amplifiers_model_slews_at_its_rate_and_stops_a_tenth_of_a_volt_from_its_rails(tmp_path):
    circuit = ["X1 0 in out p n OPAMP bandwidth=10meg slew=20", "Vp p 0 12", "Vn n 0 -12"]
    circuit.append("Vin in 0 PWL(0 -3 1u -3 1.001u 3)")
    ((time_s, volts),) = Simulator(tmp_path).run("slew", circuit, [Analysis("tran 5n 4u", ("v(out)",))])
    early_v, late_v = np.interp((1.3e-6, 1.8e-6), time_s, volts)
    assert late_v - early_v == pytest.approx(20 * 0.5, rel=0.01)
    assert (volts[0], volts[-1]) == pytest.approx((-11.9, 11.9), abs=0.03)


@pytest.mark.hardware
def test_a_seed_perturbs_the_boards_values_the_tolerances_and_the_time_step(tmp_path):
    def run(seed):
        circuit = ["I1 0 a 1m", "R101 a 0 1000"]
        analysis = Analysis("tran 1e-5 1e-3 0 1e-5", ("v(a)",))
        ((time_s, volts),) = Simulator(tmp_path, seed).run("ohm", circuit, [analysis])
        return volts[-1], np.diff(time_s).max(), re.findall(r"reltol=\S+", (tmp_path / "ohm.cir").read_text())

    plain, perturbed = run(None), run(1)
    assert plain[:2] == pytest.approx((1, 10e-6), rel=1e-8)
    assert 1e-8 < abs(perturbed[0] - 1) <= 1e-6
    assert 1e-3 < abs(perturbed[1] / 10e-6 - 1) <= 0.1
    assert perturbed[2] != plain[2]
    assert run(1) == perturbed != run(2)


# In these, amplifiers reach or leave their rails within a long time step, which is hardest for the solver.
HARDEST = {"full": ("pulses", sequences.power_cycles), "aa": ("open leads", leads.open_leads)}


@pytest.mark.hardware
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_hardest_decks_converge_to_the_committed_results_when_perturbed(tmp_path, board, seed):
    group, study = HARDEST[board.name]
    committed = read_results(FIGURES / board.name / "simulation.csv")
    checks = study(Bench(board, Simulator(tmp_path, seed)))
    assert checks
    for check in checks:
        figure, _ = committed[group, check.name]
        assert check.met
        assert agrees(check, figure)
