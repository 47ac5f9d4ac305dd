"""The compiler and the board together follow the tree: loops, tries, stop rules, padding and waits."""

import pytest

from nickelbench.emulator.loads import Source
from nickelbench.procedure import (
    Allowed,
    Band,
    Charge,
    Count,
    Criterion,
    Discharge,
    If,
    Operator,
    Padded,
    Repeat,
    Rest,
    Shortfall,
    Stop,
    Tries,
    Within,
    exactly,
    hours,
    it,
)
from nickelbench_protocol import messages, program
from tests.firmware.rig import RUN_ID, Rig
from tests.protocol.programs import assemble, header, step

ROOM = Band(20, 5)


def rest(seconds, name=None):
    return Rest(exactly(seconds), name=name)


def lengths(*body):
    """Rests of different lengths show the path that the board took."""
    rig = Rig().run(*body)
    assert rig.ending == "finished"
    return [round(each.duration_s, 2) for each in rig.steps]


def lasts(name="lasts", **limits):
    return Criterion(name, "duration", **limits)


def test_nested_repeats_run_their_counts_and_allowed_steps_are_skipped():
    assert lengths(Repeat(2, (rest(1), Allowed((rest(9),)), Repeat(3, (rest(2),))))) == [1, 2, 2, 2] * 2


@pytest.mark.parametrize(
    ("limits", "tries"),
    [
        ({"least": 99.9}, 1),
        ({"least": 100.1}, 4),
        ({"least": 100.0}, 4),
        ({"most": 100.1}, 1),
        ({"least": 50, "most": 99.9}, 4),
    ],
)
def test_tries_stop_only_when_the_limit_is_clearly_met(limits, tries):
    assert lengths(Tries(4, (rest(100), lasts(**limits))), rest(1)) == [100] * tries + [1]


@pytest.mark.parametrize(("of_rated", "tries"), [(0.099, 1), (0.101, 2)])
def test_tries_weigh_a_capacity_against_the_rated_one(of_rated, tries):
    enough = Criterion("capacity", "capacity", least=of_rated, of_rated=True)
    assert len(lengths(Tries(2, (Discharge(it(1), exactly(360)), enough)))) == tries


def test_every_try_runs_when_the_board_cannot_work_out_a_criterion():
    easy = Criterion("mid", "mid voltage", least=0.1)
    assert lengths(Tries(3, (Discharge(it(0.2), exactly(20)), easy))) == [20] * 3


def test_a_figure_that_is_only_recorded_asks_for_no_more_tries():
    assert lengths(Tries(3, (rest(5), lasts(least=1), Criterion("rise", "temperature rise")))) == [5]


def test_one_miss_among_several_criteria_asks_for_another_try():
    assert lengths(Tries(2, (rest(1), lasts("a", least=5), rest(9), lasts("b", least=5)))) == [1, 9] * 2


def test_inner_tries_that_run_out_fail_the_outer_try():
    assert lengths(Tries(2, (rest(7), Tries(3, (rest(1), lasts(least=5)))))) == [7, 1, 1, 1] * 2


def test_if_reads_the_last_run_of_its_step():
    short = (Shortfall("probe", "duration", 5),)
    body = rest(1, "probe"), rest(30), If(short, (rest(2),)), rest(9, "probe"), If(short, (rest(3),))
    assert lengths(*body) == [1, 30, 2, 9]


def test_stop_leaves_only_the_innermost_repeat():
    either = (Shortfall("a", "duration", 0.5), Shortfall("b", "duration", 5))
    inner = Repeat(None, (rest(1, "a"), rest(2, "b"), If(either, (Stop(),)), rest(9)))
    assert lengths(Repeat(2, (inner, rest(3)))) == [1, 2, 3] * 2


def test_cycling_stops_at_the_first_discharge_that_falls_short():
    cycle = Charge(it(0.5), exactly(600)), Discharge(it(0.5), exactly(1200), until_v=1.0, name="out")
    rig = Rig().run(Repeat(None, (*cycle, Count(1), If((Shortfall("out", "capacity", 0.16),), (Stop(),)))))
    *whole, last = rig.steps[1::2]
    assert len(whole) >= 2
    assert min(each.charge_ah for each in whole) >= 0.32 > last.charge_ah
    assert rig.status().cycles == len(whole) + 1


def test_a_counted_repeat_that_runs_no_step_is_left():
    never = If((Shortfall("probe", "duration", 1),), (rest(9),))
    assert lengths(rest(2, "probe"), Repeat(1000, (never,)), rest(3)) == [2, 3]


def test_an_endless_loop_that_runs_no_step_is_a_fault_and_not_a_hang():
    rig = Rig()
    rig.load(assemble(header(), program.Enter(), program.Count(cycles=1), program.Loop(place=12), step()))
    assert rig.finish().ending == "endless-loop"


def test_padding_fills_each_cycle_up_to_its_total():
    assert (
        lengths(Repeat(2, (Padded(100, (rest(10.25), Padded(30, (rest(5),)))),))) == [10.25, 5, 25, 59.75] * 2
    )


def test_a_body_that_overruns_gets_no_padding():
    assert lengths(Padded(5, (rest(8),)), rest(1)) == [8, 1]


def test_the_board_waits_at_open_circuit_for_each_new_band():
    cold = Within(Band(-18, 2), (Padded(600, (Discharge(it(0.2), exactly(60)),)),))
    hot = Within(Band(70, 2), (Charge(it(0.05), exactly(hours(24))),))
    rig = Rig().run(rest(1), cold, hot, ambient=ROOM)
    _, cooling, discharge, padding, warming, charge = rig.steps
    assert rig.ending == "finished"
    assert {record.current_ua for record in cooling.records + warming.records} == {0}
    assert -1950 <= discharge.records[0].ambient_cc <= -1650
    assert 6850 <= charge.records[0].ambient_cc <= 7150
    assert discharge.duration_s + padding.duration_s == pytest.approx(600, abs=0.01)


def test_air_that_never_comes_ends_the_run_after_72_hours_with_no_current():
    rig = Rig("ambient=30").start(Charge(it(0.1), exactly(60)), ambient=ROOM)
    status = rig.status()
    assert (status.state, status.ambient_low_cc, status.ambient_high_cc) == (
        messages.AWAITING_AMBIENT,
        1500,
        2500,
    )
    rig.finish()
    assert (rig.ending, rig.kinds, rig.steps[0].duration_s) == ("ambient-timeout", ["rest"], hours(72))
    assert rig.board.truth.charged_ah == 0


def test_leaving_the_band_or_passing_the_case_limit_is_only_recorded():
    rig = Rig("warming=0.5").run(Within(ROOM, (Charge(it(0.1), exactly(hours(2))),), case_max_c=25))
    last = rig.steps[0].records[-1]
    assert (rig.ending, rig.steps[0].reason) == ("finished", "time")
    assert min(last.ambient_cc, last.case_cc) > 3000


def test_the_board_rests_until_the_operator_resumes_even_with_the_cell_out():
    rig = Rig("operator=absent").start(Operator("Fit the gas tube", wait=True), Charge(it(0.1), exactly(5)))
    rig.fit(Source(-4.9, 1e6)).board.run_for(hours(100))
    status = rig.status()
    assert (status.state, status.tail) == (messages.AWAITING_OPERATOR, b"Fit the gas tube")
    assert rig.ask(messages.Resume(run_id=RUN_ID)).reason == messages.NOT_READY
    rig.fit(rig.board.truth.cell).board.run_for(1)
    assert rig.ask(messages.Resume(run_id=RUN_ID)) == messages.Done()
    assert (rig.finish().kinds, rig.ending, rig.status().tail) == (["rest", "charge"], "finished", b"")


def test_a_message_that_does_not_wait_shows_during_the_next_step():
    rig = Rig().start(Operator("Weigh it"), rest(10), rest(10))
    assert rig.status().tail == b"Weigh it"
    rig.board.run_for(15)
    assert rig.status().tail == b""
