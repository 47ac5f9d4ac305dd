"""The steps as they are listed for a user."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nickelbench.logs import find_steps
from nickelbench.trace import Trace
from tests.host.logs.made import CYCLE, CYCLE_STEPS, figures, samples


def test_a_thousand_cycles_are_three_thousand_steps():
    assert figures(find_steps(samples(*CYCLE * 1000))) == CYCLE_STEPS * 1000


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.01, 1, 200]), st.sampled_from([0, 1, 1.2]), st.floats(-2, 2)),
        max_size=40,
    )
)
def test_any_samples_fall_into_steps_with_no_row_lost_or_shared(rows):
    steps_s, voltage_v, current_a = np.array(rows, dtype=float).reshape(-1, 3).T
    steps = find_steps(Trace(steps_s.cumsum(), voltage_v, current_a), split_holds=True)
    assert [row for step in steps for row in range(step.first_row, step.last_row + 1)] == list(
        range(len(rows))
    )
    assert all(np.isfinite([step.current_a, step.capacity_ah, step.mid_voltage_v]).all() for step in steps)


def test_short_steps_with_their_edges_add_up_to_the_true_time_charge_and_energy():
    # Each pulse is 60 s of 2 A at 1.2 V. Its six rows span only 50 s.
    legs = [(300, 0, 1.3, 1.3), (60, -2, 1.2, 1.2)] * 3
    pulses = find_steps(samples(*legs, (300, 0, 1.3, 1.3)))[1::2]
    assert [step.start_s for step in pulses] == [295, 655, 1015]
    for step in pulses:
        assert (step.duration_s, step.capacity_ah, step.energy_wh) == pytest.approx((60, 2 / 60, 2.4 / 60))


def test_a_short_step_gets_no_edge_before_the_logs_first_row():
    step, _ = find_steps(samples((60, -2, 1.2, 1.2), (300, 0, 1.3, 1.3)))
    assert (step.start_s, step.duration_s) == (0, 55)


def test_a_short_steps_edges_follow_its_own_interval_and_not_a_rests_longer_one():
    time_s = np.array([0.0, 600, 1200, *range(1800, 1851, 10), 2450, 3050, 3650])
    loaded = (time_s >= 1800) & (time_s <= 1850)
    _, step, _ = find_steps(Trace(time_s, np.where(loaded, 1.2, 1.3), np.where(loaded, -2.0, 0)))
    assert (step.start_s, step.duration_s) == (1795, 60)


@pytest.mark.parametrize(("swaps", "count"), [(0, 0), (1, 1), (7, 6)])
def test_the_steps_command_notes_where_another_cell_may_begin(cli, tmp_path, swaps, count):
    rows = (f"{60 * row},{1.3 - 0.002 * (row % 100):.4f},-0.4\n" for row in range(100 * (swaps + 1)))
    (tmp_path / "log.csv").write_text("Time (s),Voltage (V),Current (A)\n" + "".join(rows), encoding="utf-8")
    listed = cli("steps", "log.csv", "--json").json
    assert (len(listed["steps"]), len(listed["notes"])) == (swaps + 1, count)
    assert all("rises from 1.102 V to 1.300 V" in note for note in listed["notes"][:5])
    assert listed["notes"][5:] == ["The log has 2 more places like these."] * (swaps == 7)
