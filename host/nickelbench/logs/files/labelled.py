"""What a home-made tester prints to its serial port: fields such as `Batt: 1.265` or `I=576mA`.

A sample is one line, or several. Fields with no name, such as a clock or a word for the state, get one. The
columns stand in the order of the usual sample's fields, and other lines are passed over.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from nickelbench.logs.names import is_unit, role_of, unit_size
from nickelbench.logs.numbers import is_number, read_number, typed_unit
from nickelbench.logs.source import Blocks, Source, row_blocks
from nickelbench.steps import thresholds

_EXAMINED_CHARS = 2000
CLOCK = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T,]+)?\d{1,4}:\d\d:\d\d(?:\.\d+)?(?: ?[AP]M\b|Z|[-+]\d\d:\d\d)?"
_NAME = r"[^\W\d](?:[\w./°-]| (?=[^\W\d]|\d\d? ?(?:=|: |[(\[]))){0,40}?(?: ?[(\[][^()\[\]]{1,8}[)\]])?"
_UNITS = r"[mµμu]?[VAW]h?|m?(?:s|Ω|[oO]hms?)|sec|min|h|°?[CF]|%|(?i:volts?|amps?|mv|ma|mah|v)"
_UNIT = rf"(?: ?(?:{_UNITS})(?![\w(]| ?[:=]))?"
NUMBER = r"[-+−]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_FIELD = (
    rf"(?<![\w.])(?P<name>{_NAME})\"? *[:=][ \t]*\"?"
    rf"(?P<value>{CLOCK}|\d+:\d\d(?![\d.])|{NUMBER}{_UNIT}|[^\W\d]\w*(?!\w| *[:=]))"
    rf"|(?P<clock>{CLOCK})(?:,\d\d?,\d\d?,\d{{4}})?"
    rf"|(?<![\w.])(?P<number>{NUMBER}{_UNIT})"
    r"|(?P<word>[^\W\d]\w*)"
)
_STATE_BEFORE_NAME = r"(CHG|DIS|DCHG|DSG|OFF|IDLE|REST|(?:DIS)?CHARGE|(?i:(?:dis)?charging|resting)) (.+)"
_BATTERY = r"(?i)batt?(ery)?|akku|cell|pack"
_XML_TAG = r"^\s*<\w+ (?=\w+=)"
_BARE_CLOCK, _BARE_WORD = ":clock", ":word"
"""No name starts with a colon, so these stand for the fields that have none."""

_Sample = dict[str, str]
_Shape = tuple[str, ...]


def read(source: Source, head: list[str]) -> list[Source]:
    """The log as a table, or nothing if it is not of this kind."""
    if has_header(head):
        return []
    head = [line for line in head if re.search(r"\d", line)]
    if sum(bool(re.search(r"[^\W\d_][\w)\] \"]{0,4}[:=]", line)) for line in head) < len(head) / 2:
        return []
    lines = list(map(_fields, head))
    shapes = _shapes(lines)
    if not shapes:
        return []
    samples = list(_samples(lines, shapes))
    counts = Counter(chain.from_iterable(samples))
    names = list(
        dict.fromkeys(chain(*shapes, (name for name in counts if counts[name] >= thresholds.MIN_TABLE_ROWS)))
    )
    return [replace(source, blocks=partial(_blocks, source, shapes, names, _titles(names, samples)))]


def has_header(head: list[str]) -> bool:
    """Whether one of the first lines names a voltage and a time, as a table's header does."""
    return any(map(_is_header, head[: thresholds.TEXT_LOG_TITLE_LINES]))


def _is_header(line: str) -> bool:
    cells = re.split(r"[\t;,|]", line[:_EXAMINED_CHARS])
    if len(cells) == 1 and not re.search(r"[\d:=]", line):
        cells = line.split()
    names = (cell.strip(' "') for cell in cells if not re.search(r"=|: |:\S*\d|^[-\d]", cell))
    return {"voltage", "time"} <= {_role(name) for name in names if name}


def _shapes(lines: list[_Sample]) -> list[_Shape]:
    """The names on each line of the usual sample: its fullest line, and others that come just as often."""
    counts = Counter(tuple(fields) for fields in lines if _count_named(fields) >= max(1, _count_bare(fields)))
    repeated = {shape: count for shape, count in counts.items() if count >= thresholds.MIN_TABLE_ROWS}
    table_rows = sum(_count_bare(fields) >= 2 and not _count_named(fields) for fields in lines)
    if sum(repeated.values()) <= table_rows:
        return []
    usual = max(counts, key=lambda shape: (counts[shape] - 1) * len(shape) ** 2)

    def goes_with_usual(shape: _Shape) -> bool:
        allowed = 1 + thresholds.TEXT_LOG_LINE_COUNT_SHARE * counts[shape]
        is_as_common = shape in repeated and abs(counts[shape] - counts[usual]) <= allowed
        shared_roles = set(map(_role, _named(shape) & _named(usual)))
        new_roles = set(map(_role, shape)) - set(map(_role, usual))
        # The voltage and the current may be on lines of their own, each with its time.
        is_other_signal = shared_roles <= {"time", "date"} and bool(new_roles & {"voltage", "current"})
        return (is_as_common and not shared_roles) or (shape in repeated and is_other_signal)

    return [shape for shape in counts if shape == usual or goes_with_usual(shape)]


def _named(names: Iterable[str]) -> set[str]:
    return {name for name in names if name[0] != ":"}


def _fields(line: str) -> _Sample:
    fields: _Sample = {}
    for found in re.finditer(_FIELD, re.sub(_XML_TAG, "", line[:_EXAMINED_CHARS])):
        if name := found["name"]:
            if state := re.fullmatch(_STATE_BEFORE_NAME, name):
                fields.setdefault(_BARE_WORD, state[1])
                name = state[2]
            fields.setdefault(name, found["value"])
        elif found["number"]:
            fields[f":after {next(reversed(fields), '')}"] = found["number"]
        else:
            fields.setdefault(_BARE_CLOCK if found["clock"] else _BARE_WORD, found["clock"] or found["word"])
    return fields


def _count_named(fields: _Sample) -> int:
    return sum(name[0] != ":" and value.lstrip("-+−.")[:1].isdigit() for name, value in fields.items())


def _count_bare(fields: _Sample) -> int:
    return sum(name.startswith(":after") for name in fields)


def _role(name: str) -> str | None:
    return role_of(name) if name[0] != ":" else None


def _samples(lines: Iterable[_Sample], shapes: list[_Shape]) -> Iterator[_Sample]:
    """Gathers the lines that are much like those of the usual sample, up to where a name comes again."""
    wanted = list(map(_named, shapes))
    sample: _Sample = {}
    for fields in lines:
        if any(len(names & fields.keys()) >= max(len(names) / 2, min(len(names), 2)) for names in wanted):
            if _named(fields) & sample.keys():
                yield sample
                sample = {}
            sample = fields | sample
    yield sample


def _titles(names: list[str], samples: list[_Sample]) -> list[str]:
    """The columns' titles, with the unit of their values, which may be all that says what they are."""
    roles = set(map(_role, names))
    battery = next((name for name in names if re.fullmatch(_BATTERY, name)), None)
    bare_titles = {_BARE_CLOCK: "Clock" if "time" in roles else "Time", _BARE_WORD: "Mode"}
    titles = []
    for place, name in enumerate(names, 1):
        values = [sample[name] for sample in samples if name in sample]
        usual = values[len(values) // 2]
        unit = "%" if usual.endswith("%") else typed_unit(usual)
        if name == battery and not unit and "voltage" not in roles:
            unit = _battery_unit(usual)
        elif battery and name != battery and unit_size("voltage", unit.lower()):
            unit = ""  # Only the battery's own field is the voltage.
        if name[0] == ":":
            name = bare_titles.get(name, f"Field {place}")
        elif name.lower() == "ms" and "time" not in roles:
            name, unit = "Time", "ms"
        has_unit = name[-1] in ")]" or (is_unit(name) and name.lower() == unit.lower())
        titles.append(f"{name} ({unit})" if unit and not has_unit else name)
    return titles


def _battery_unit(value: str) -> str:
    """The unit of a field such as `Batt: 1.265`. A small whole number only numbers the battery."""
    if not is_number(value):
        return ""
    if read_number(value, "either", "voltage", 1) > thresholds.MAX_UNLABELLED_VOLTAGE_V:
        return "mV"
    return "" if value.isdecimal() else "V"


def _blocks(source: Source, shapes: list[_Shape], names: list[str], titles: list[str]) -> Blocks:
    """The last column counts the samples, so that a log of one field is still a table."""
    samples = _samples(map(_fields, whole_lines(source)), shapes)
    rows = ([*(sample.get(name, "") for name in names), str(row)] for row, sample in enumerate(samples))
    return row_blocks(chain([[*titles, "Row"]], rows))


def whole_lines(source: Source) -> Iterator[str]:
    """The lines, without a last one that stops in the middle of a number."""
    earlier = ""
    for block in source.blocks():
        *lines, last = block.split("\n")
        yield from lines
        earlier = lines[-1] if lines else earlier
        if len(last.rstrip()) >= len(earlier.rstrip()) or last.rstrip()[-1:].isalpha():
            yield last
