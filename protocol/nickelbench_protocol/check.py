"""The check that a board makes before it runs a program. What passes it cannot pass a board limit."""

from nickelbench_protocol import limits, program
from nickelbench_protocol.compat import TYPE_CHECKING, const
from nickelbench_protocol.messages import Description
from nickelbench_protocol.packed import Packed
from nickelbench_protocol.program import Compare, Enter, Header, Loop, Mark, Prompt, Skip, Step

if TYPE_CHECKING:
    from collections.abc import Callable

_MAX_SMALL_INT = const(0x3FFF_FFFF)
_OPTIONS = {
    program.REST: program.IN_BAND | program.PADDING | program.UNWIRED,
    program.CHARGE: program.IN_BAND | program.UNTIL_VOLTAGE | program.PRECHARGE,
    program.DISCHARGE: program.IN_BAND | program.UNTIL_VOLTAGE,
    program.HOLD: program.IN_BAND,
    program.AC: program.IN_BAND,
}


def check_program(
    code: bytes, board: Description, feed_watchdog: "Callable[[], None]" = lambda: None
) -> Header:
    """The program's header. Raises ValueError, with the reason, if this board must not run it.

    A long program takes the chip longer than its watchdog allows, so each instruction calls `feed_watchdog`.
    """
    _require(len(code) <= limits.MAX_PROGRAM_BYTES, "program too long")
    header, place = program.decode(code, 0)
    if not isinstance(header, Header):
        raise ValueError("no header")
    _require(header.version == program.VERSION, "program format %d is unknown" % header.version)
    _require(header.current_scale == board.current_scale, "made for another stage")
    _require(1 <= header.series <= limits.MAX_SERIES, "cells in series out of range")
    # A bit for each byte: a set of thousands of places would not fit the chip's heap.
    places, targets = 1 << len(code), 0
    while place < len(code):
        feed_watchdog()
        places |= 1 << place
        try:
            instruction, after = program.decode(code, place)
            _check_instruction(instruction, place, header, board)
        except ValueError as error:
            raise ValueError("%s at byte %d" % (error, place)) from None
        if isinstance(instruction, (Loop, Skip)):
            targets |= 1 << instruction.place
        place = after
    _require(targets & places == targets, "jump to no instruction")
    return header


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise ValueError(reason)


def _check_instruction(instruction: Packed, place: int, header: Header, board: Description) -> None:
    _require(not isinstance(instruction, Header), "second header")
    _require(all(abs(value) <= _MAX_SMALL_INT for value in instruction.values()), "number too large")
    room = limits.MAX_PROMPT_BYTES if isinstance(instruction, Prompt) else 0
    _require(len(instruction.tail) <= room, "instruction too long")
    if isinstance(instruction, (Step, Enter, Loop, Mark)):
        _require(instruction.register < limits.REGISTERS, "no such register")
    if isinstance(instruction, Loop):
        _require(instruction.place <= place, "loop goes forward")
    elif isinstance(instruction, Skip):
        _require(instruction.place > place, "skip goes back")
    elif isinstance(instruction, Compare):
        _require(instruction.figure <= program.CHARGE_UAH, "no such figure")
    elif isinstance(instruction, Step):
        _check_step(instruction, board)
        _check_guards(instruction, header, board)


def _check_step(step: Step, board: Description) -> None:
    _require(step.kind in _OPTIONS, "no such kind of step")
    _require(not step.options & ~_OPTIONS[step.kind], "option does not suit the step")
    _require(step.duration_s <= limits.MAX_STEP_S and step.duration_ms < 1000, "duration out of range")
    _require(0 < step.record_ms <= limits.MAX_RECORD_INTERVAL_MS and step.record_uv, "no rule for records")
    _require(step.ambient_low_cc <= step.ambient_high_cc, "empty ambient band")
    _require(step.cooled_permille <= 1000, "cooling out of range")
    if step.kind == program.REST:
        _require(not step.current_ua, "rest with a current")
        return
    most_ua = board.max_discharge_ua if step.kind == program.DISCHARGE else board.max_charge_ua
    _require(board.min_ua <= step.current_ua <= most_ua, "current out of range")
    if step.kind == program.AC:
        duration_ms = step.duration_s * 1000 + step.duration_ms
        _require(limits.MIN_AC_MS <= duration_ms <= limits.MAX_AC_MS, "tone must last 1 to 5 s")


def _check_guards(step: Step, header: Header, board: Description) -> None:
    low_uv, high_uv, case_mc = board.min_uv, board.max_uv, limits.MAX_HAZARDOUS_CASE_MC
    if not header.hazardous:
        low_uv = max(low_uv, header.series * limits.MIN_CELL_UV)
        high_uv = min(high_uv, header.series * limits.MAX_CELL_UV)
        case_mc = limits.MAX_CASE_MC
        _require(not step.options & program.UNWIRED, "only a hazardous test may leave the cell unwatched")
    _require(low_uv <= step.guard_low_uv < step.guard_high_uv <= high_uv, "voltage guard out of range")
    _require(step.guard_case_mc <= case_mc, "temperature guard out of range")
    if step.kind == program.HOLD or step.options & program.UNTIL_VOLTAGE:
        _require(step.guard_low_uv < step.voltage_uv < step.guard_high_uv, "voltage outside its guards")
