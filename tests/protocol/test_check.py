"""The program check refuses what would pass a board limit, and nothing makes it do worse than refuse."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nickelbench_protocol import program
from nickelbench_protocol.check import check_program
from nickelbench_protocol.program import AC, CHARGE, DISCHARGE, HOLD, REST, Enter, Loop, Prompt, Skip
from tests.protocol.programs import BOARD, assemble, header, programs, step


@pytest.mark.parametrize(
    ("instructions", "reason"),
    [
        ([step()], "no header"),
        ([header(version=2)], "format 2 is unknown"),
        ([header(current_scale=100)], "another stage"),
        ([header(series=0)], "series"),
        ([header(), header()], "second header"),
        ([header(), step(CHARGE, current_ua=5_000_001)], "current out of range at byte 9"),
        ([header(hazardous=1), step(DISCHARGE, current_ua=10_000_001)], "current out of range"),
        ([header(), step(CHARGE, current_ua=999)], "current out of range"),
        ([header(), step(REST, current_ua=1000)], "rest with a current"),
        ([header(), step(guard_high_uv=2_100_001)], "voltage guard"),
        ([header(), step(guard_low_uv=0)], "voltage guard"),
        ([header(hazardous=1), step(guard_low_uv=-2_500_001)], "voltage guard"),
        ([header(), step(guard_case_mc=85_001)], "temperature guard"),
        ([header(hazardous=1), step(guard_case_mc=145_001)], "temperature guard"),
        ([header(), step(HOLD, voltage_uv=2_000_000)], "outside its guards"),
        ([header(), step(REST, options=program.UNWIRED)], "only a hazardous"),
        ([header(hazardous=1), step(CHARGE, options=program.UNWIRED)], "does not suit"),
        ([header(), step(AC, duration_s=6)], "1 to 5 s"),
        ([header(), step(record_ms=0)], "records"),
        ([header(), step(until_charge_uah=2**30)], "too large"),
        ([header(), Enter(register=16)], "no such register"),
        ([header(), Loop(place=18), step()], "loop goes forward"),
        ([header(), step(), Skip(place=9)], "skip goes back"),
        ([header(), step(), Loop(place=10)], "no instruction"),
        ([header(), step(), Loop(place=0)], "no instruction"),
        ([header(), Prompt(b"x" * 151)], "instruction too long"),
        ([header(), *[step()] * 266], "program too long"),
    ],
)
def test_a_bad_program_is_refused_with_its_reason(instructions, reason):
    with pytest.raises(ValueError, match=reason):
        check_program(assemble(*instructions), BOARD)


def test_a_program_right_on_the_limits_is_accepted():
    on_limits = {"guard_low_uv": 50_000, "guard_high_uv": 2_100_000, "guard_case_mc": 85_000}
    steps = step(CHARGE, current_ua=5_000_000, **on_limits), step(DISCHARGE, current_ua=10_000_000)
    assert check_program(assemble(header(), *steps), BOARD) == header()


def assert_refused_or_within_limits(code):
    try:
        hazardous = check_program(code, BOARD).hazardous
    except ValueError:
        return
    place = 0
    while place < len(code):
        each, place = program.decode(code, place)
        if isinstance(each, program.Step):
            assert each.current_ua <= {REST: 0, DISCHARGE: 10_000_000}.get(each.kind, 5_000_000)
            assert each.guard_low_uv >= (-2_500_000 if hazardous else 50_000)
            assert each.guard_high_uv <= (2_500_000 if hazardous else 2_100_000)
            assert each.guard_case_mc <= (145_000 if hazardous else 85_000)


@settings(max_examples=300)
@given(programs())
def test_no_program_that_passes_the_check_passes_a_limit(code):
    assert_refused_or_within_limits(code)


@given(st.binary(max_size=200), st.booleans())
def test_arbitrary_bytes_are_only_ever_refused_or_safe(data, with_header):
    assert_refused_or_within_limits(assemble(header()) * with_header + data)


def test_every_cut_and_every_changed_byte_of_a_program_is_refused_or_safe():
    code = assemble(header(), Enter(), step(), Prompt(b"go"), Loop(count=2, place=12))
    for at in range(len(code)):
        assert_refused_or_within_limits(code[:at])
        for byte in (0, 1, 2, 0x4C, 0x7F, 0x80, 0xFF):
            assert_refused_or_within_limits(code[:at] + bytes([byte]) + code[at + 1 :])
