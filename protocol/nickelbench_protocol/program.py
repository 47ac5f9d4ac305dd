"""The board's program: a `Header`, then instructions, each a code byte, a length byte and a body.

An instruction's place is its offset in bytes. Voltages are the whole battery's. Currents and charges
are in µA and µAh times the header's `current_scale`. An end of zero is not used, unless it has an option.
"""

from nickelbench_protocol.compat import const
from nickelbench_protocol.packed import Packed, field, layout

VERSION = const(1)
INSTRUCTIONS: dict[int, type[Packed]] = {}

# Kinds of step.
REST = const(0)
CHARGE = const(1)
DISCHARGE = const(2)
HOLD = const(3)
AC = const(4)

# A step's options.
UNTIL_VOLTAGE = const(1)  # ends at `voltage_uv`
IN_BAND = const(2)  # if its ambient band is not the last step's, it first waits for the air
PRECHARGE = const(4)
PADDING = const(8)  # its time counts from the `Mark` in `register`
UNWIRED = const(16)  # a rest in which only temperature is measured

AUTOMATIC = const(-1)

# Figures that `Compare` reads.
DURATION_S = const(0)
DURATION_MS = const(1)
CHARGE_UAH = const(2)


@layout(1, INSTRUCTIONS)
class Header(Packed):
    version = field("B")
    hazardous = field("B")
    series = field("B")
    current_scale = field("I")


@layout(2, INSTRUCTIONS)
class Step(Packed):
    """Does one thing to the cell until the first of its ends."""

    kind = field("B")
    options = field("B")
    register = field("B")
    duration_s = field("I")  # every step has one
    duration_ms = field("H")
    current_ua = field("I")  # a size; for a hold or a tone, the limit
    voltage_uv = field("i")  # the final voltage, or the one to hold
    until_current_ua = field("I")
    until_charge_uah = field("I")
    until_case_mc = field("I")
    minus_dv_uv = field("I")
    dt_dt_mc_per_min = field("H")
    hold_off_s = field("h")  # or AUTOMATIC
    plateau_s = field("H")
    settled_s = field("I")
    settled_uv = field("I")
    settled_mc = field("H")
    cooled_permille = field("H")
    ambient_low_cc = field("h")  # hundredths of a degree
    ambient_high_cc = field("h")
    guard_low_uv = field("i")
    guard_high_uv = field("i")
    guard_case_mc = field("I")
    record_ms = field("I")  # a record at least this often,
    record_uv = field("I")  # and whenever the voltage has moved this far


@layout(3, INSTRUCTIONS)
class Enter(Packed):
    """Opens a loop: zeroes its count."""

    register = field("B")


@layout(4, INSTRUCTIONS)
class Loop(Packed):
    """Goes back to `place` until the body has run `count` times, or for ever if that is zero."""

    register = field("B")
    count = field("I")
    place = field("H")


@layout(5, INSTRUCTIONS)
class Skip(Packed):
    """Goes forward to `place`, unless one of the flags in `unless` is set."""

    unless = field("I")
    place = field("H")


@layout(6, INSTRUCTIONS)
class Clear(Packed):
    flags = field("I")


@layout(7, INSTRUCTIONS)
class Compare(Packed):
    """Sets `flags` if a figure of the last step is under `least` or over `most`."""

    figure = field("B")
    least = field("I")
    most = field("I")
    flags = field("I")


@layout(8, INSTRUCTIONS)
class Mark(Packed):
    """Keeps in `register` the time at which the next step begins."""

    register = field("B")


@layout(9, INSTRUCTIONS)
class Count(Packed):
    """Adds to the cycles that the status shows."""

    cycles = field("H")


@layout(10, INSTRUCTIONS)
class Prompt(Packed):
    """Shows its tail, in UTF-8, to the operator. With `wait`, the board rests until `Resume`."""

    wait = field("B")


def encode(instruction: Packed) -> bytes:
    body = instruction.pack()
    return bytes((instruction.CODE, len(body))) + body


def decode(program: bytes, place: int) -> tuple[Packed, int]:
    """The instruction at `place`, and the place after it. Raises ValueError if there is none."""
    if place + 2 > len(program) or program[place] not in INSTRUCTIONS:
        raise ValueError("unknown instruction")
    after = place + 2 + program[place + 1]
    if after > len(program):
        raise ValueError("instruction cut short")
    return INSTRUCTIONS[program[place]].unpack(program[place + 2 : after]), after
