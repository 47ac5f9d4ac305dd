"""The names that `--set` and a cell file's [declared] table take."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass

from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering
from nickelbench.quantities import example_quantity, read_positive, read_quantity, show_quantity

Value = float | str
_LEAST_IT, _MOST_IT = 0.001, 200.0


@dataclass(frozen=True)
class Setting:
    """A number in `unit`, or one of `choices`."""

    meaning: str
    unit: str = ""
    choices: tuple[str, ...] = ()


RATINGS = {
    "C1": Setting("the rated one-hour capacity", "Ah"),
    "Fcr": Setting("the highest continuous charge rate", "It"),
    "Fw": Setting("the capacity at the 0.1 rate, over C1"),
    "Fcw": Setting("the lowest charge rate that gives 60 %", "It"),
    "Fh": Setting("the highest discharge rate that gives 60 %", "It"),
    "Re": Setting("the effective internal resistance", "ohm"),
    "Th": Setting("the highest temperature that gives 60 %", "degC"),
    "Thw": Setting("the highest temperature that gives 60 % when charged at 0.3 Fcr", "degC"),
    "Fhh": Setting("the resistance at Th, over Re"),
    "Tw": Setting("the lowest discharge temperature that gives 60 %", "degC"),
    "Fhw": Setting("the resistance at Tw, over Re"),
    "Tr": Setting("the highest 12-day storage temperature that leaves 30 %", "degC"),
    "Fce": Setting("the least charge put in that gives 60 %, over C1"),
    "Ta": Setting("the highest 98-day overcharge temperature that leaves 60 %", "degC"),
    "Wc": Setting("the 1.2 h cycles before the capacity falls to 60 %", "cycles"),
}
"""What a maker declares under IEC TR 61841."""

SETTINGS = {
    **RATINGS,
    "class": Setting("the rate class, where the designation names none", choices=("L", "M", "J", "H", "X")),
    "vent": Setting("whether a button cell has a vent", choices=("yes", "no")),
    "tabs": Setting("whether the cell is supplied with connection tabs", choices=("yes", "no")),
    "minus-dv": Setting("the maker's −ΔV, per cell", "V"),
    "dt-dt": Setting("the maker's ΔT/Δt", "degC/min"),
    "final-voltage": Setting("the maker's final voltage for the whole battery at 0.2 It", "V"),
    "discharge": Setting("the discharge of a T cell's tests: A is 0.2 It, B is 1 It", choices=("A", "B")),
    "until": Setting("when a test of cycle life stops", choices=("proved", "end-of-life")),
    "counting": Setting("which blocks of 50 cycles count", choices=("held", "run")),
    "months": Setting("the storage time, counted from manufacture", "months"),
    "age": Setting("the time from manufacture to the start of storage", "s"),
    "stored": Setting("the state in which a high-recovery cell is stored", choices=("charged", "empty")),
    "condition": Setting("the trickle charge condition", choices=("A", "B", "both")),
    "trickle-time": Setting("the charge time of trickle condition A", "s"),
    "MDV": Setting("the mid-discharge voltage that the test at the 1.0 rate gave, per cell", "V"),
    "I1": Setting("the first current of the DC resistance test", "It"),
    "I2": Setting("the second current of the DC resistance test", "It"),
    **{
        f"least-{ambient_c}C-{rate}It": Setting(f"the least duration at {rate} It and {ambient_c} °C", "s")
        for ambient_c, rates in ((20, (1, 5, 10)), (0, (0.2, 1, 2, 3)))
        for rate in rates
    },
    "least-retention": Setting("the least duration after 28 days at open circuit", "s"),
    "least-overcharge": Setting("the least duration after the overcharge", "s"),
    "least-cycles": Setting("the fewest cycles of the endurance test", "cycles"),
    "max-diameter": Setting("the largest diameter of a size shared with primary cells", "mm"),
    "max-height": Setting("the largest height of a size shared with primary cells", "mm"),
    "min-diameter": Setting("the least diameter, where our sources lack it", "mm"),
    "min-height": Setting("the least height, where our sources lack it", "mm"),
}


def _key(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-")


def setting_fix(name: str) -> Fix:
    """`--set NAME`, with its choices or an example."""
    setting = SETTINGS[name]
    return Fix("--set", name, setting.choices, "" if setting.choices else example_quantity(setting.unit))


def known_name(
    typed: str, names: Mapping[str, object], where: str, fix_for: Callable[[str], Fix] | None = None
) -> str:
    """The name that was meant, in any letter case. A mistyped one is refused, with the nearest.

    `fix_for` gives the flag that sets a name. The error offers it for the nearest name, or else for each.
    """
    by_key = {_key(name): name for name in names}
    if _key(typed) in by_key:
        return by_key[_key(typed)]
    from difflib import get_close_matches

    nearest = get_close_matches(_key(typed), by_key, n=1)
    guess = f" Did you mean {by_key[nearest[0]]}?" if nearest else ""
    offered = [by_key[key] for key in nearest or by_key]
    raise InputError(
        f'{where}: "{typed}" is not a known name.{guess} The names are {", ".join(names)}.',
        fixes=map(fix_for, offered) if fix_for else (),
    )


def read_settings(typed: Mapping[str, str], where: str, *, from_flag: bool = False) -> dict[str, Value]:
    """Each value under its proper name: a number in its setting's unit, or one of its choices.

    `from_flag` is for the values of `--set`. No flag can fix a bad value in a file.
    """
    values: dict[str, Value] = {}
    for typed_name, text in typed.items():
        name = known_name(typed_name, SETTINGS, where, setting_fix if from_flag else None)
        with offering(setting_fix(name)) if from_flag else nullcontext():
            value = _read_value(SETTINGS[name], text, f"{where} {name}")
        if values.setdefault(name, value) != value:
            raise InputError(f"{where} gives {name} twice. Keep one.")
    return values


def _read_value(setting: Setting, text: str, what: str) -> Value:
    if setting.choices:
        for choice in setting.choices:
            if _key(choice) == _key(text):
                return choice
        raise InputError(f'{what}: "{text}" is not one of {", ".join(setting.choices)}.')
    if setting.unit == "degC":
        return read_quantity(text, setting.unit, what)
    value = read_positive(text, setting.unit, what)
    if setting.unit == "It" and not _LEAST_IT <= value <= _MOST_IT:
        raise InputError(f'{what}: "{text}" is no rate for a cell. Give {_LEAST_IT:g} to {_MOST_IT:g} It.')
    if setting.unit == "cycles" and not value.is_integer():
        raise InputError(f'{what}: "{text}" must be a whole number.')
    return value


def show_setting(name: str, value: Value) -> str:
    return value if isinstance(value, str) else show_quantity(value, SETTINGS[name].unit)
