"""What a column holds, and in which unit, going by its name."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

USER_ROLES = ("time", "voltage", "current", "ambient", "surface", "state", "date", "ac", "counter", "cycle")
COUNTERS = ("counter", "charged", "discharged")
"""The tester's count of charge: in one column, or in one for each direction."""
TWO_FIELD_CLOCKS = {"hh:mm": 60.0, "h:mm": 60.0, "mm:ss": 1.0, "m:ss": 1.0}
"""The seconds in the last field of a time such as 12:34."""


def _sizes(*units: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in units for name in names.split()}


_DEGREES = _sizes(
    (1.0, "c °c oc degc celsius dc k kelvin"),
    (5 / 9, "f °f degf fahrenheit"),
)
_UNITS = {
    "time": TWO_FIELD_CLOCKS
    | _sizes(
        (1e-6, "us μs"),
        (1e-3, "ms msec millis millisecond milliseconds"),
        (1.0, "s sec secs sek second seconds sekunden"),
        (60.0, "min mins minute minutes minuten"),
        (3600.0, "h hr hrs hour hours std stunden"),
        (86_400.0, "d day days"),
    ),
    "voltage": _sizes((1.0, "v volt volts vdc"), (1e-3, "mv millivolt millivolts"), (1e-6, "uv μv")),
    "current": _sizes(
        (1.0, "a amp amps ampere amperes adc"),
        (1e-3, "ma mamp mamps milliamp milliamps milliampere"),
        (1e-6, "ua μa"),
    ),
    "ac": _sizes((1.0, "ohm ohms ω"), (1e-3, "mohm mohms mω")),
    "ambient": _DEGREES,
    "surface": _DEGREES,
}
_UNITS["steptime"] = _UNITS["time"]
_UNITS |= dict.fromkeys(COUNTERS, _sizes((3600.0, "ah"), (3.6, "mah"), (3.6e-3, "uah μah")))
_ZEROS_C = {"k": -273.15, "kelvin": -273.15} | dict.fromkeys(("f", "°f", "degf", "fahrenheit"), -160 / 9)

_OF_CELL = "(cell|battery|batt?|pack|measured|terminal|actual)?"
_TEMPERATURE = "(temperature?|temp|温度)"
_AMBIENT = "(ambient|amb|environment|env|chamber|room|air|oven|climate|klima|umgebungs?|环境)"
_CAPACITY = "(capacity|capa?|q|kapazit.t|capacit.|容量)"
_STEP_TIME = "step(time|duration)|tstep|schritt(zeit|dauer)"
# Each role's names, best first, written in lower case with only their letters and digits.
_NAMES = {
    "time": (
        "(test|total|cumulative|elapsed|run|prog|program)(time|duration)|elapsed|timeelapsed"
        "|testzeit|laufzeit|programm(zeit|dauer)|总时间",
        "time|zeit|temps|tiempo|tempo|tijd|时间|時間|время",
        "t|test|duration|dauer|relativetime|reltime|seconds?|secs?|minutes?|hours?|millis|uptime",
        _STEP_TIME,
    ),
    "date": (
        "unixtime|epoch|unix|unixtimestamp|epochtime",
        "date(and)?time(iso.*|utc)?|timestamp|dpttime|realtime|absolutetime|systime|systemtime|绝对时间",
        "date|datum|datumzeit|clock|clocktime|uhrzeit|timeofday|zeitstempel|日期|last(changed|updated)|createdat",
    ),
    "voltage": (
        f"{_OF_CELL}(voltage|volts?|vol|spannung|tension|tensione|voltaje|电压|電圧|напряжение)(measured)?",
        "ecell|eweece|potential|[uv](bat|batt|cell)|akkuspannung|u|v|mv",
        "ewe|e|vf",
    ),
    "current": (
        f"{_OF_CELL}(current|curr?|m?amps?|amperes?|strom|courant|corriente|corrente|电流|電流|ток)(measured)?",
        "i|i(bat|batt|cell)|a|ma|(dis)?charge?current|loadcurrent|(ent)?ladestrom",
        "im",
    ),
    "ambient": (rf"(aux)?({_AMBIENT}{_TEMPERATURE}|({_TEMPERATURE}|t){_AMBIENT}|ambient|evtemp)\d*",),
    "surface": (
        rf"(surface|cell|case|batter(y|ie)|batt?|akku){_TEMPERATURE}\d*|({_TEMPERATURE}|t)(surface|cell|case|batt?)",
        rf"(aux|ext|external)?{_TEMPERATURE}(t?\d+|measured|extern|ext)?|t\d",
    ),
    "state": ("steptype|stepname|stepstate|md|command|instructionname|工步类型", "state|status|mode|状态"),
    "ac": ("acinternalresistance|acr|acimp|acimpedance|rac",),
    "counter": (
        f"(step|net|total|cumulative|accumulated)?{_CAPACITY}|m?ah(counter)?|ladung|qqo",
        "ah(accu|bal)",
        "ahstep",
    ),
    "charged": (f"(charge|charging|charged|chg)({_CAPACITY}|m?ah)?|({_CAPACITY}|m?ah)(charged?|chg|cha|in)",),
    "discharged": (
        f"(discharge|discharging|discharged|dchg|dsg)({_CAPACITY}|m?ah)?|({_CAPACITY}|m?ah)(discharged?|dchg|dch|out)",
    ),
    "cycle": ("(total)?(cycle|cyc|zyklus|循环)(index|id|no|nr|number|count|号)?",),
    "phase": ("acphase",),
    "step": ("stepcount",),
    "end": ("endreason",),
    "events": ("nickelbenchevents",),
    "origin": ("nickelbenchorigin",),
}
_RANKED_NAMES = [(role, rank, names) for role, ranked in _NAMES.items() for rank, names in enumerate(ranked)]
STEP_TIME_RANK = _NAMES["time"].index(_STEP_TIME)
_BY_PART_OF_NAME = 8
"""The rank of a column whose name is unknown as a whole, but holds a known word."""
_BY_UNIT_ALONE = 9
"""The rank of a column whose name is unknown, but whose unit is that of a voltage or a current."""
_NOT_MEASURED = "set|limit|control|max|min|range|target|delta"
_NOT_THE_CELLS = f"{_NOT_MEASURED}|aux|supply|input|ripple|shunt"
_NOT_A_PROBE = f"{_NOT_MEASURED}|dt|rise|rate|alarm|cutoff|intern|board|pcb|cpu|fet|heatsink|shunt|junction"
_PROBE = (
    "aux|probe|sensor|thermo|ntc|pt100|ext|log|cell|batt?|akku|surface|skin|辅助"
    rf"|^(tc\d|(ch|channel)\d+{_TEMPERATURE}$|{_TEMPERATURE}(ch|channel)?[a-z]?\d)"
)
_SCALED = re.compile(r"(\d*\.?\d+(?:e[-+]?\d\d?)?)\*([^:]+)")
_BRACKETED = re.compile(r"(.*?)[(\[{](.*?)[)\]}]\W*")
# The usual separators come first, since a unit such as `mm:ss` may itself hold one of the others.
_SUFFIXED = (r"(.*?)(?: in |[\s_/,.-]+)([^\s_/,.-]+)\.?", r"(.*?)[^\w°]+([\w°]+)\W*")
_SPELLED_DEGREES = re.compile(r"(?:deg|degrees?|°)[\s._]+(?=[cf]\b)")
_SPELLED_AH = re.compile(r"(?<![a-z])([muμ]?)a(?:mp(?:ere)?)?[\s._*·-]?h(?:ou)?r?s?(?![a-z])")
_IMPLIED_UNITS = "m?ah|volts?|v|mv|m?amps?|amperes?|a|ma|seconds?|secs?|minutes?|hours?|millis"
_NO_UNITS = ("1", "deg")
"""What the Battery Data Format writes after a count or an angle."""
_EXAMINED_CHARS = 120


class _NameParts(NamedTuple):
    stem: str
    """The letters and digits before the unit, in lower case."""
    unit: str
    is_bracketed: bool


class Meaning(NamedTuple):
    role: str
    rank: int
    """A lower rank is a surer name."""
    unit: str
    """Empty where the name gives none."""


def plain(text: str) -> str:
    """The text in lower case, with single spaces and the usual form of each letter."""
    return " ".join(unicodedata.normalize("NFKC", text).lower().replace("\ufeff", "").split())


def unit_size(role: str, unit: str) -> float | None:
    """What one of `unit` is in s, V, A, As, ohm or degrees Celsius. It may be scaled, as in `10*ma`."""
    scaled = _SCALED.fullmatch(unit.replace(" ", ""))
    size = _UNITS.get(role, {}).get(scaled[2] if scaled else unit.replace(" ", ""))
    return (size * float(scaled[1]) or None) if scaled and size else size


def unit_zero(role: str, unit: str) -> float:
    """What a reading of zero in `unit` is in degrees Celsius. Zero for any role but a temperature."""
    if role not in ("ambient", "surface"):
        return 0.0
    return _ZEROS_C.get(unit.replace(" ", "").rpartition("*")[2], 0.0)


def is_unit(text: str) -> bool:
    unit = plain(text).strip("()[]")
    return any(unit_size(role, unit) for role in _UNITS)


def unit_in(role: str, name: str) -> str:
    """The unit of `role` that a column's name ends in, if any."""
    return next((parts.unit for parts in _ways_to_split(name) if unit_size(role, parts.unit)), "")


def role_of(name: str) -> str | None:
    known = meaning(name)
    return known.role if known else None


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning | None:
    ways = _ways_to_split(name)
    is_path = re.match(r"\w+[./][\w./-]*[a-z]( |$)", name.lower()) is not None
    finders = [_known_name, _thermometer, *([_known_path] if is_path else []), _known_unit]
    for find in finders:
        for parts in ways:
            if known := find(parts):
                return known
    return None


def _known_name(parts: _NameParts) -> Meaning | None:
    stem, unit, is_bracketed = parts
    if not stem:
        return None
    if stem == "t" and unit and not unit_size("time", unit) and (is_bracketed or _fits("surface", unit)):
        return Meaning("surface", len(_NAMES["surface"]), unit)
    for role, rank, names in _RANKED_NAMES:
        takes_unit = not unit or _fits(role, unit) or (is_bracketed and role not in COUNTERS)
        if takes_unit and re.fullmatch(names, stem):
            return Meaning(role, rank, stem if not unit and re.fullmatch(_IMPLIED_UNITS, stem) else unit)
    return None


def _thermometer(parts: _NameParts) -> Meaning | None:
    """The meaning of a name such as `Auxiliary channel TU1 T(°C)`: a temperature, and where it is taken."""
    if parts.unit:
        is_temperature = _fits("surface", parts.unit) and parts.unit not in _NO_UNITS
    else:
        is_temperature = re.search(f"{_TEMPERATURE}|thermocouple", parts.stem) is not None
    if not is_temperature or re.search(_NOT_A_PROBE, parts.stem):
        return None
    if re.search(_AMBIENT, parts.stem):
        return Meaning("ambient", _BY_PART_OF_NAME, parts.unit)
    return Meaning("surface", _BY_PART_OF_NAME, parts.unit) if re.search(_PROBE, parts.stem) else None


def _known_path(parts: _NameParts) -> Meaning | None:
    """The meaning of a signal's path, such as `sensor.cell_voltage` or `lab/tester/current`."""
    if re.search(_NOT_THE_CELLS, parts.stem):
        return None
    for role in ("voltage", "current"):
        if parts.stem.endswith(role) and (not parts.unit or _fits(role, parts.unit)):
            return Meaning(role, _BY_PART_OF_NAME, parts.unit)
    return None


def _known_unit(parts: _NameParts) -> Meaning | None:
    for role in ("voltage", "current"):
        if unit_size(role, parts.unit) and parts.stem and not re.search(_NOT_THE_CELLS, parts.stem):
            return Meaning(role, _BY_UNIT_ALONE, parts.unit)
    return None


def _fits(role: str, unit: str) -> bool:
    if role in ("ambient", "surface") and re.fullmatch(r"[^\x00-\x7f]{1,3}c?|\?c?", unit):
        return True  # An earlier program has mangled the degree sign.
    return unit_size("time" if role == "date" else role, unit) is not None or unit in _NO_UNITS


def _ways_to_split(name: str) -> list[_NameParts]:
    """The ways to take a name apart. The unit may stand in brackets, or after any punctuation."""
    text = _SPELLED_AH.sub(r"\1ah", _SPELLED_DEGREES.sub("deg", plain(name[:_EXAMINED_CHARS])))
    if match := _BRACKETED.fullmatch(text):
        return [_NameParts(_letters(match[1]), match[2].strip(), is_bracketed=True)]
    matches = (re.fullmatch(pattern, text) for pattern in _SUFFIXED)
    ways = [(match[1], match[2]) for match in matches if match and not match[2].isdecimal()]
    ways.append((text.removesuffix("/ 1"), ""))
    return [_NameParts(_letters(stem), unit, is_bracketed=False) for stem, unit in dict.fromkeys(ways)]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text)
