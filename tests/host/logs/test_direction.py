"""Which way the current flows."""

import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CYCLE_STEPS,
    DISCHARGE,
    HEADER,
    figures,
    flows,
    hour,
    refusal,
    table,
    unsigned,
)


@pytest.mark.parametrize(
    ("row", "said"), [(unsigned, "one sign"), (lambda t, v, i: f"{t},{v},{-i}", "reversed")]
)
def test_direction_is_worked_out_from_the_voltage_and_said(read, row, said):
    trace = read(table(row=row))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert said in trace.notes[0]


def test_an_unsigned_current_turns_round_with_no_rest_between(read):
    legs = (3000, -0.4, 1.35, 0.9), (3000, 0.4, 1.2, 1.5), (3000, -0.4, 1.42, 1.0)
    steps = find_steps(read(table(row=unsigned, legs=legs)))
    assert [(step.kind, step.start_s) for step in steps] == [
        ("discharge", 0),
        ("charge", 3000),
        ("discharge", 6000),
    ]


@pytest.mark.parametrize("railed_v", [0.86, 4.995])
@pytest.mark.parametrize(
    ("leg", "kind"), [((3000, 0.4, 1.37, 1.41), "charge"), ((3000, -0.4, 1.3, 1.25), "discharge")]
)
@pytest.mark.parametrize("place", [0, 1])
def test_railed_readings_at_a_steps_end_do_not_turn_it_round(read, railed_v, leg, kind, place):
    rows = [f"{t},{leg[2] + (leg[3] - leg[2]) * t / 3000:.4f},0.4" for t in range(0, 3000, 5)]
    for row in (range(8), range(-8, 0))[place]:
        rows[row] = f"{rows[row].split(',')[0]},{railed_v},0.4"
    assert [step.kind for step in find_steps(read("\n".join([HEADER, *rows])))] == [kind]


def test_the_recovery_after_a_fast_discharge_is_no_charge(read):
    legs = (3000, -2, 1.25, 0.9), (60, -0.4, 1.08, 1.15), (900, -0.4, 1.15, 1.0)
    assert read(table(row=unsigned, legs=legs)).current_a.max() < 0


@pytest.mark.parametrize(
    ("charge", "discharge"), [("C", "D"), ("CC_Chg", "CC DChg"), ("Laden", "Entladen"), ("?", "Discharge")]
)
def test_the_steps_names_give_the_direction_where_all_are_known(read, charge, discharge):
    def row(t, v, i):
        return f"{unsigned(t, v, i)},{charge if i > 0 else discharge if i else 'Rest'}"

    assert figures(find_steps(read(table(f"{HEADER},State", row)))) == CYCLE_STEPS


def test_zketechs_table_gives_the_direction_where_the_voltage_is_flat(read):
    top = "---EB Tester Software---\n*Step,Mode,Capacity,Energy\n"
    top += "*1-1,D-CC,0.167,0.2\n*1-2,Wait,0,0\n*1-3,C-NiMH,0.389,0.5"
    text = table(f"{top}\nTime(S),Cur(A),Vol(V)", lambda t, v, i: f"{t},{abs(i)},1.3")
    assert [step.kind for step in find_steps(read(text))] == ["discharge", "rest", "charge"]


def test_a_direction_that_nothing_shows_is_asked_for(read):
    text = table(legs=[(600, 0.2, 1.25, 1.25)])
    with refusal("--read direction=discharge"):
        read(text)
    assert read(text, direction="discharge").current_a[0] == -0.2
    assert read(table(), direction="reversed").current_a[0] == -0.2


def test_a_given_discharge_stays_one_when_the_voltage_recovers(read):
    text = table("t/s,U/V", "{t},{v}", [DISCHARGE, (1800, 0, 1.15, 1.25)])
    assert set(read(text, current_a=-0.4).current_a) == {-0.4}


@pytest.mark.parametrize("typed_a", [-0.4, 0.4])
def test_a_current_that_is_not_logged_is_given(read, typed_a):
    trace = read(table("t/s,U/V", "{t},{v}", [DISCHARGE]), current_a=typed_a)
    assert figures(find_steps(trace)) == CYCLE_STEPS[2:]


def test_taking_the_cell_out_does_not_turn_a_charge_round(read):
    lines = [f"t={10 * row} U={mv / 1000} I=0.4" for row, (mv, _) in enumerate(hour(1.3, 1.5, 0))]
    assert flows(read("\n".join([*lines, *(f"t={3610 + n} U=3.900 I=0.0" for n in range(9)), ""]))) == [400]


@pytest.mark.parametrize(("charge", "discharge"), [("Charge", "Charge"), ("Discharge", "Charge"), ("D", "D")])
def test_a_current_with_both_signs_outranks_the_state(read, charge, discharge):
    trace = read(table(f"{HEADER},Mode", lambda t, v, i: f"{t},{v},{i},{charge if i > 0 else discharge}"))
    assert (figures(find_steps(trace)), trace.notes) == (CYCLE_STEPS, ())


def test_a_short_pulse_keeps_its_sign_under_a_programs_name(read):
    legs = (30_000, 0.2, 1.3, 1.45), (600, 0, 1.42, 1.4), (30, -1, 1.35, 1.34)
    assert read(table(f"{HEADER},Mode", "{t},{v},{i},Charge", legs)).current_a[-1] == -1


def test_a_glitch_does_not_make_an_unsigned_current_signed(read):
    def row(t, v, i):
        return f"{t},{v},{-0.3 if t == 3010 else abs(i)},{'CHRG' if i > 0 else 'DCHRG' if i else 'REST'}"

    assert flows(read(table(f"{HEADER},Mode", row)))[-1] == -389


def test_a_tester_that_counts_a_discharge_positive_is_turned_round(read):
    trace = read(table(f"{HEADER},Mode", lambda t, v, i: f"{t},{v},{-i},{'Laden' if i > 0 else 'Ontladen'}"))
    assert (figures(find_steps(trace)), "reversed" in trace.notes[0]) == (CYCLE_STEPS, True)
