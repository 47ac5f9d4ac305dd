"""What the board reports, held against what truly happened to the emulated cell."""

import numpy as np
import pytest

from nickelbench.board.budget import board_accuracy
from nickelbench.cells import read_cell
from nickelbench.emulator.loads import Source
from nickelbench.emulator.world import default_cell
from nickelbench.standards import resolve
from nickelbench_protocol import messages
from tests.host.emulator.playing import current_changes, emulated, host_of, play

DISCHARGE = "Discharge at {} until 1.0 V\nRecord capacity"


@pytest.mark.parametrize(
    ("designation", "capacity", "options"),
    [
        ("HB 116/054", "40mAh", ()),
        ("HRM 15/51", "2000mAh", ()),
        ("HRM 33/62", "9Ah", ()),
        ("KGH 185", "185Ah", ("stage=500A",)),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_capacity_is_within_a_fifth_of_a_percent_of_the_charge_truly_given(
    tmp_path, designation, capacity, options, seed
):
    cell = read_cell(designation, capacity)
    played = play(emulated(f"seed={seed}", *options, cell=cell), resolve("capacity", cell), tmp_path)
    measured_ah = sum(step["capacity_ah"] for step in played.steps("discharge"))
    print(f"{measured_ah / played.board.truth.discharged_ah - 1:+.3%}")
    assert played.result.verdict == "pass"
    assert measured_ah == pytest.approx(played.board.truth.discharged_ah, rel=0.002)


@pytest.mark.parametrize(
    "script",
    [
        "Charge at 2 It for 20 s\nRest for 10 s\n" + DISCHARGE.format("2 It"),
        DISCHARGE.format("2 It"),
        pytest.param(
            "Charge at 0.1 It for 16 h\nRest for 1 h\n" + DISCHARGE.format("0.2 It"), marks=pytest.mark.slow
        ),
    ],
    ids=["after a charge", "at once", "rated capacity"],
)
def test_a_strided_run_agrees_with_one_at_the_full_rate(tmp_path, script):
    strided, full = (play(emulated("soc=15", f"stride={how}"), script, tmp_path) for how in ("yes", "no"))
    (found,), (expected,) = strided.steps("discharge"), full.steps("discharge")
    assert full.board.passes > 100 * expected["duration_s"] > 20 * strided.board.passes
    for figure in ("duration_s", "capacity_ah", "energy_wh"):
        print(f"{figure}: {found[figure] / expected[figure] - 1:+.4%}")
        assert found[figure] == pytest.approx(expected[figure], rel=0.0005)


def errors_over_budget(seed):
    """Each reading's error as a share of its bound, on one board, at another hour for each seed."""
    budget, board = board_accuracy(), emulated(f"seed={seed}")
    host, circuit = host_of(board), board.machine.circuit
    board.run_for(seed * 3700 % 86_400 + 1)
    for set_a, source_v in (
        (0.001, 1.4),
        (-0.02, 1.0),
        (0.03, 2.4),
        (-0.4, -2.0),
        (0.6, 0.0),
        (5, 1.5),
        (-10, 1),
    ):
        circuit.before_change()
        circuit.load = Source(source_v, 0.005)
        host.command(messages.Drive(current_ua=round(set_a * 1e6), duration_ms=5000))
        board.run_for(1.2)
        voltage_v, current_a = circuit.terminals()  # first, since a reading may be followed by a trim
        read = host.readings()
        yield "current", abs(read.current_ua / 1e6 - current_a) / budget.current_error_a(current_a)
        yield "setting", abs(current_a / set_a - 1) / 0.002
        yield "voltage", abs(read.voltage_uv / 1e6 - voltage_v) / budget.voltage_error_v(voltage_v)
        yield "temperature", abs(read.ambient_mc / 1000 - circuit.chamber.air_c) / budget.temperature_c
    yield "time", abs(board.machine.time.now_us / 1e6 / board.time_s - 1) / budget.time_gain


@pytest.mark.parametrize("boards", [60, pytest.param(2000, marks=pytest.mark.slow)])
def test_a_monte_carlo_of_boards_stays_within_the_budget_and_uses_most_of_it(boards):
    worst = {}
    for seed in range(boards):
        for name, share in errors_over_budget(seed):
            worst[name] = max(worst.get(name, 0), share)
    print(worst)
    assert all(0.5 < share <= 1 for share in worst.values()), worst


@pytest.mark.parametrize("seed", range(12))
def test_a_criterions_uncertainty_covers_the_truth(tmp_path, seed):
    played = play(emulated(f"seed={seed}", "soc=100"), DISCHARGE.format("0.2 It"), tmp_path)
    (capacity,) = played.result.as_json()["criteria"]
    assert abs(capacity["value"] - played.board.truth.discharged_ah) < capacity["uncertainty"] < 0.01


def test_an_uncalibrated_board_is_outside_the_budget_and_gives_no_pass(tmp_path):
    played = play(emulated("calibrated=no"), resolve("capacity", default_cell()), tmp_path)
    measured_ah = sum(step["capacity_ah"] for step in played.steps("discharge"))
    assert 0.002 < abs(measured_ah / played.board.truth.discharged_ah - 1) < 0.02
    assert played.result.verdict not in ("pass", "fail")


@pytest.mark.parametrize("stride", ["yes", "no"])
@pytest.mark.parametrize("seed", range(3))
def test_the_dc_resistance_readings_fall_within_3_ms_of_their_times(tmp_path, stride, seed):
    board = emulated(f"seed={seed}", "soc=90", f"stride={stride}")
    changes = current_changes(board)
    trace = play(
        board, "Discharge at 0.2 It for 10 s\nDischarge at 2 It for 3 s\nRest for 1 s", tmp_path
    ).trace
    low_began_s, high_began_s = (next(at for at, amps in changes if amps < limit) for limit in (-0.3, -3))
    # The firmware reads first and then switches, so each switch is no earlier than its reading.
    assert high_began_s - low_began_s == pytest.approx(10, abs=0.003)
    assert changes[-1] == pytest.approx((high_began_s + 3, 0), abs=0.003)
    low, high, rest = (mark.first_row for mark in trace.marks)
    assert trace.time_s[high - 1] - trace.time_s[low] == pytest.approx(10, abs=0.003)
    assert trace.time_s[rest - 1] - trace.time_s[high] == pytest.approx(3, abs=0.003)
    assert trace.current_a[[high - 1, rest - 1]] == pytest.approx([-0.4, -4], rel=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_time_stays_within_a_hundredth_of_a_percent_through_the_counters_wraps(tmp_path, seed):
    board = emulated(f"seed={seed}")
    ticks = []

    def watch_the_counters():
        for _ in range(5):
            ticks.append((board.machine.ticks_ms(), board.machine.ticks_us()))
            board.run_for(3)

    changes = current_changes(board)
    script = "Charge at 0.1 It for 10 s\nRest for 30 days\nCharge at 0.1 It for 10 s"
    trace = play(board, script, tmp_path, watch_the_counters).trace
    assert (np.diff(ticks, axis=0) < 0).any(axis=0).all()
    true_s = changes[-1][0] - changes[1][0]
    assert true_s == pytest.approx(30 * 86_400 + 20, rel=1e-4)
    assert trace.time_s[-1] == pytest.approx(true_s, rel=1e-4)


def test_the_same_seed_gives_the_same_records_and_another_seed_does_not(tmp_path):
    first, again, other = (play(emulated(f"seed={n}"), DISCHARGE.format("1 It"), tmp_path) for n in (4, 4, 5))
    assert first.records == again.records != other.records


def test_a_day_at_constant_voltage_is_strided_and_stays_within_2_mv(tmp_path):
    played = play(emulated("soc=90"), "Hold at 1.45 V for 24 h, limited to 0.5 It", tmp_path)
    assert played.board.passes < 86_400 / 5
    assert played.trace.voltage_v[played.trace.time_s > 3600] == pytest.approx(1.45, abs=0.002)
