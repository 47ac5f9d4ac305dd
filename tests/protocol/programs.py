"""Strategies for programs that are nearly right, so that they get far into the check and past it."""

from hypothesis import strategies as st

from nickelbench_protocol import program
from nickelbench_protocol.messages import Description

BOARD = Description(
    current_scale=1,
    min_ua=1000,
    max_charge_ua=5_000_000,
    max_discharge_ua=10_000_000,
    min_uv=-2_500_000,
    max_uv=2_500_000,
)
_SPANS = {
    "B": (0, 255),
    "H": (0, 2**16 - 1),
    "I": (0, 2**32 - 1),
    "h": (-(2**15), 2**15 - 1),
    "i": (-(2**31), 2**31 - 1),
    "Q": (0, 2**64 - 1),
}
_NEAR_LIMITS = (1, 999, 50_000, 85_001, 1_400_000, 2_100_001, 2_500_001, 5_000_000, 5_000_001, 10_000_001)


def header(**changes):
    return program.Header(**{"version": 1, "series": 1, "current_scale": 1, **changes})


def step(kind=program.CHARGE, **changes):
    sound = {
        "kind": kind,
        "duration_s": 1,
        "current_ua": 0 if kind == program.REST else 200_000,
        "voltage_uv": 1_400_000,
        "guard_low_uv": 500_000,
        "guard_high_uv": 2_000_000,
        "guard_case_mc": 65_000,
        "record_ms": 1000,
        "record_uv": 5000,
    }
    return program.Step(**{**sound, **changes})


def assemble(*instructions):
    return b"".join(map(program.encode, instructions))


def any_value(code):
    low, high = _SPANS[code]
    near = [sign * each for each in _NEAR_LIMITS for sign in (1, -1) if low <= sign * each <= high]
    return st.integers(0, 3) | st.sampled_from(near) | st.integers(low, high)


@st.composite
def altered(draw, made, most):
    codes = dict(zip(made.FIELDS, made.FORMAT[1:], strict=True))
    for name in draw(st.lists(st.sampled_from(made.FIELDS), max_size=most)) if codes else ():
        setattr(made, name, draw(any_value(codes[name])))
    return made


@st.composite
def programs(draw):
    steps = st.integers(program.REST, program.AC).flatmap(lambda kind: altered(step(kind), 2))
    others = st.sampled_from(list(program.INSTRUCTIONS.values())[2:]).flatmap(lambda kind: altered(kind(), 2))
    body = [header(hazardous=draw(st.booleans())), *draw(st.lists(steps | others, max_size=6))]
    places = [len(assemble(*body[: index + 1])) for index in range(len(body))]
    for index, each in enumerate(body):
        if isinstance(each, program.Loop | program.Skip) and not each.place:
            each.place = draw(
                st.sampled_from(places[:index] if isinstance(each, program.Loop) else places[index:])
            )
    return assemble(*body)
