"""What the compiler makes of figures and guards, and what it refuses. The board's tests cover the flow."""

import pytest

from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.procedure import (
    Band,
    Charge,
    Discharge,
    If,
    Operator,
    Padded,
    Procedure,
    Repeat,
    Rest,
    Shortfall,
    Termination,
    Within,
    amperes,
    exactly,
    hours,
    it,
)
from nickelbench.procedure.compiler import compile_procedure
from nickelbench_protocol import program
from nickelbench_protocol.messages import Description
from tests.protocol.programs import BOARD

CELL = read_cell("HRM 15/51", "2000mAh", None, None)
STAGE = Description(
    current_scale=100,
    min_ua=50_000,
    max_charge_ua=5_000_000,
    max_discharge_ua=5_000_000,
    min_uv=-25_000_000,
    max_uv=25_000_000,
)
HOUR = exactly(hours(1))


def steps_of(*body, cell=CELL, board=BOARD, **options):
    compiled = compile_procedure(Procedure(body, **options), cell, board)
    return [program.decode(compiled.code, place)[0] for place in compiled.nodes]


def test_voltages_scale_with_the_series_and_currents_with_the_stage():
    rule = Termination(minus_dv_v=0.01, charge_of_rated=1.2)
    body = Discharge(it(0.2), until_v=1.0), Charge(it(1), termination=rule)
    out, back = steps_of(*body, cell=read_cell("KGH 185", None, 10, None), board=STAGE)
    assert (out.current_ua * 100, out.voltage_uv) == (37_000_000, 10_000_000)
    assert (back.minus_dv_uv, back.until_charge_uah * 100) == (100_000, 222_000_000)


def test_a_charge_with_no_time_of_its_own_still_has_one():
    (charge,) = steps_of(Charge(it(0.5), until_v=1.9))
    assert charge.duration_s == hours(5)


@pytest.mark.parametrize(("band", "guard_c"), [(Band(-18, 2), 65), (Band(55, 2), 72), (Band(70, 2), 85)])
def test_a_charges_case_guard_clears_its_ambient(band, guard_c):
    (charge,) = steps_of(Within(band, (Charge(it(0.05), HOUR),)))
    assert charge.guard_case_mc == guard_c * 1000


def test_a_hazardous_test_relaxes_guards_only_from_the_abuse_on():
    charge, forced, after = steps_of(
        Charge(it(0.1), HOUR), Discharge(it(1), HOUR), Rest(HOUR), hazardous=True
    )
    assert (charge.guard_low_uv, charge.guard_case_mc) == (500_000, 65_000)
    assert (forced.guard_low_uv, forced.guard_high_uv, after.guard_low_uv) == (
        -2_500_000,
        2_000_000,
        -2_500_000,
    )


def test_thousands_of_short_pulses_are_not_captured_at_the_full_rate():
    pulse = Discharge(it(1), exactly(5))
    once, many = steps_of(pulse, Repeat(5000, (pulse,)))
    assert once.record_ms <= 10 < 1000 <= many.record_ms


def test_each_place_maps_to_its_node():
    rest, ask = Rest(HOUR), Operator("é" * 200, wait=True)
    padded = Padded(hours(2), (rest,))
    compiled = compile_procedure(Procedure((Operator("note"), ask, padded)), CELL, BOARD)
    assert list(compiled.nodes.values()) == [ask, rest, padded]
    assert program.decode(compiled.code, next(iter(compiled.nodes)))[0].tail.decode() == "é" * 75


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ([Charge(it(3), HOUR)], "this charge step .* current out of range"),
        ([Charge(amperes(1e9), HOUR)], "can burst a cell"),
        ([Discharge(amperes(1e9), HOUR)], "too large"),
        ([Charge(it(1), until_v=0.3)], "voltage outside its guards"),
        ([Rest(HOUR)] * 300, "too long for the board"),
        (
            [
                Rest(HOUR, name="a"),
                *(If((Shortfall("a", "duration", n),), (Rest(HOUR),)) for n in range(1, 24)),
            ],
            "22 different If tests",
        ),
    ],
)
def test_what_the_board_cannot_run_is_refused_in_words(body, words):
    with pytest.raises(InputError, match=words):
        steps_of(*body)


def test_a_shorted_string_takes_no_current():
    with pytest.raises(InputError, match="shorted string"):
        steps_of(Operator("Short it", rig="shorted string"), Charge(it(0.1), HOUR), hazardous=True)
