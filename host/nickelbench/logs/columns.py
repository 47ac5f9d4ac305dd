"""Picks the columns to read, with their units and their decimal mark."""

from contextlib import suppress
from typing import NamedTuple

from nickelbench.errors import Fix, InputError
from nickelbench.logs.clock import has_time_zone, has_two_fields, is_clock
from nickelbench.logs.hints import CURRENT_FIX, DECIMAL_FIX, ROW_COUNTER_FIX, HintDoesNotFit, Hints
from nickelbench.logs.layout import Layout
from nickelbench.logs.names import (
    COUNTERS,
    STEP_TIME_RANK,
    TWO_FIELD_CLOCKS,
    USER_ROLES,
    meaning,
    plain,
    role_of,
    unit_in,
    unit_size,
)
from nickelbench.logs.numbers import decimal_marks, is_number, read_number, typed_unit
from nickelbench.steps import thresholds

TEXT_ROLES = ("state", "end", "events", "origin")
_CROSS_CHECK_ROLES = ("steptime", "cycle", *COUNTERS)
_USUAL_UNITS = {"time": ("s", "ms", "min", "h"), "voltage": ("V", "mV"), "current": ("mA", "A")}
_MEASURED_ROLES = tuple(_USUAL_UNITS)
_ROW_COUNTER_INDEX = -1
_SHOWN_COLUMNS, _SHOWN_CHARS = 24, 40


class Field:
    """A column, and what it is read as."""

    def __init__(self, role: str, index: int, unit: str, sample: tuple[str, ...]) -> None:
        self.role, self.index = role, index
        self.unit = unit
        """Empty where neither the log nor the user gives one."""
        self.sample = sample
        texts = [text for text in sample if text.strip()] if role in ("time", "date", "steptime") else []
        self.is_clock = sum(map(is_clock, texts)) > len(texts) / 2
        """Whether it is a time that is written as a clock or a date, and not as a number."""

    @property
    def size(self) -> float:
        return unit_size(self.role, self.unit) or 1.0

    @property
    def is_row_counter(self) -> bool:
        """Whether it is no column of the file, but the number of each sample."""
        return self.index == _ROW_COUNTER_INDEX

    @property
    def holds_days_only(self) -> bool:
        return self.is_clock and not any(":" in text for text in self.sample)

    @property
    def is_universal_time(self) -> bool:
        """Whether its dates are Unix times or have a time zone, so that summer time does not move them."""
        if self.is_clock:
            return any(map(has_time_zone, self.sample))
        numbers = (read_number(text, "either", "time", 1.0) for text in self.sample)
        return any(number > thresholds.MIN_UNIX_TIME_S for number in numbers)

    def with_unit(self, unit: str) -> "Field":
        return self if unit == self.unit else Field(self.role, self.index, unit, self.sample)

    def unit_fix(self, *units: str) -> Fix:
        """The flag that gives this column one of `units`."""
        return Fix("--columns", self.role, tuple(f"{self.index + 1}:{unit}" for unit in units))


class _Candidate(NamedTuple):
    """A column whose name fits a role. The best one sorts first."""

    is_unused: bool
    rank: int
    column: int
    unit: str


def pick_fields(name: str, layout: Layout, hints: Hints) -> dict[str, Field]:
    chosen = {
        role: _chosen_field(name, layout, role, hints)
        for role, choice in hints.columns.items()
        if plain(choice.column) != "none"
    }
    taken = {field.index for field in chosen.values()}
    if len(taken) < len(chosen):
        fixes = [column_fix(layout, role) for role in chosen]
        raise InputError(f"--columns gives one column twice. {_column_list(layout)}", fixes=fixes)
    fields = _named_fields(name, layout, _settled_roles(hints), taken) | chosen
    if "origin" not in fields:
        fields = {role: field for role, field in fields.items() if role in (*USER_ROLES, *_CROSS_CHECK_ROLES)}
    missing = [role for role in _MEASURED_ROLES if role not in fields]
    if "date" in fields and "time" in missing:
        missing.remove("time")
    if hints.current_a is not None:
        missing.remove("current")
    if missing:
        raise _columns_needed(name, layout, missing, {field.index for field in fields.values()})
    if "time" in fields and fields["time"].is_row_counter:
        fields.pop("date", None)
    return {role: _with_unit(name, layout, field) for role, field in fields.items()}


def columns_by_name(layout: Layout) -> dict[str, int]:
    """The position of each role that the columns' names settle."""
    found = {}
    for role in USER_ROLES:
        with suppress(InputError):
            if field := _named_fields("", layout, set(USER_ROLES) - {role}, set()).get(role):
                found[role] = field.index + 1
    return found


def column_fix(layout: Layout, role: str, instead_of: Field | None = None) -> Fix:
    """The flag that names the column of `role`. Its choices are the columns' positions."""
    indexes = range(layout.column_count)
    others = [index for index in indexes if instead_of is None or index != instead_of.index]
    unknown = [index for index in others if role_of(layout.title(index)) in (None, role)]
    example = next(iter(unknown or others), 0)
    return Fix("--columns", role, tuple(str(index + 1) for index in indexes), str(example + 1))


def _settled_roles(hints: Hints) -> set[str]:
    """The roles that the user has given or left out, which are not looked for by name."""
    roles = set(hints.columns)
    if hints.current_a is not None:
        roles.add("current")
    if "counter" in roles:
        roles.update(COUNTERS)
    return roles


def _field(layout: Layout, role: str, index: int, unit: str) -> Field:
    return Field(role, index, unit, tuple(layout.texts(index)))


def _chosen_field(name: str, layout: Layout, role: str, hints: Hints) -> Field:
    choice = hints.columns[role]
    index = _chosen_index(layout, plain(choice.column))
    if index is not None:
        title = layout.title(index)
        known = meaning(title)
        unit = known.unit if known and known.role == role else unit_in(role, title)
        return _field(layout, role, index, choice.unit or unit)
    if role != "time" or plain(choice.column) != "row":
        fix = column_fix(layout, role)
        others = {other: kept for other, kept in hints.columns.items() if other != role}
        raise HintDoesNotFit(
            f'{name} has no column "{choice.column}". {_column_list(layout)} Name one, like {fix.typed()}.',
            fix,
            hints._replace(columns=others),
        )
    if hints.is_for_several_files and {"time", "date"} & set(map(role_of, layout.names)):
        # The other columns that the user named also describe the file that has no time.
        raise HintDoesNotFit(
            f"{name} has a time of its own, so its rows are not counted. Leave out time={choice.column}.",
            column_fix(layout, role),
            hints._replace(columns={}),
        )
    if not choice.unit or choice.unit in TWO_FIELD_CLOCKS:
        raise InputError(
            f"Counting the rows needs the time between them. Give it like {ROW_COUNTER_FIX}.",
            fixes=[ROW_COUNTER_FIX],
        )
    return Field(role, _ROW_COUNTER_INDEX, choice.unit, ())


def _chosen_index(layout: Layout, wanted: str) -> int | None:
    """The column at the position `wanted`, or with that name. The name may leave out the unit."""
    if wanted in map(str, range(1, layout.column_count + 1)):
        return int(wanted) - 1
    names = [plain(title) for title in layout.names]
    if wanted in names:
        return names.index(wanted)
    starting = [
        index for index, title in enumerate(names) if title.startswith((f"{wanted} (", f"{wanted} ["))
    ]
    return starting[0] if len(starting) == 1 else None


def _named_fields(name: str, layout: Layout, settled: set[str], taken: set[int]) -> dict[str, Field]:
    candidates: dict[str, list[_Candidate]] = {}
    for index, title in enumerate(layout.names):
        if (known := meaning(title)) and known.role not in settled and index not in taken:
            candidate = _Candidate(_is_unused(layout, index, known.role), known.rank, index, known.unit)
            candidates.setdefault(known.role, []).append(candidate)
    fields = {}
    for role, listed in candidates.items():
        best, *others = sorted(listed)
        rivals = [other for other in others if (other.is_unused, other.rank) == (best.is_unused, best.rank)]
        if rivals and role in ("voltage", "current"):
            raise _choice_needed(name, layout, role, [best, *rivals])
        if rivals and role in _CROSS_CHECK_ROLES:
            continue  # They may belong to other channels.
        if role == "time" and layout.holds_words(best.column):
            continue  # A column named "Test" may hold the test's name.
        fields[role] = _field(layout, role, best.column, best.unit)
        if role == "time" and (step_time := _step_time_field(layout, others)):
            fields[step_time.role] = step_time
    return fields


def _is_unused(layout: Layout, index: int, role: str) -> bool:
    """Whether a column holds no readings, as when its sensor is not connected."""
    texts = [text for text in layout.texts(index) if text.strip()]
    if role in ("ambient", "surface"):
        return not any(abs(read_number(text, "either", role, 1.0)) > 0 for text in texts)
    return not texts or (role == "time" and layout.holds_words(index))


def _step_time_field(layout: Layout, candidates: list[_Candidate]) -> Field | None:
    for candidate in candidates:
        if candidate.rank == STEP_TIME_RANK:
            field = _field(layout, "steptime", candidate.column, candidate.unit)
            if all(map(is_number, field.sample)) or all(text.count(":") > 1 for text in field.sample):
                return field
    return None


def _choice_needed(name: str, layout: Layout, role: str, rivals: list[_Candidate]) -> InputError:
    fix = Fix("--columns", role, tuple(str(rival.column + 1) for rival in rivals))
    titles = [f"{rival.column + 1}={layout.title(rival.column).strip()!r}" for rival in rivals]
    return InputError(
        f"{name}: the columns {' and '.join(titles[:_SHOWN_COLUMNS])} could each be the {role}. "
        f"Pick one, like {fix.typed()}.",
        fixes=[fix],
    )


def _with_unit(name: str, layout: Layout, field: Field) -> Field:
    if field.is_clock:
        return _with_clock_unit(name, field)
    if field.role in TEXT_ROLES:
        return field
    units_in_cells = (unit for unit in map(typed_unit, field.sample) if unit_size(field.role, unit))
    unit = field.unit or next(units_in_cells, "") or layout.format.units.get(field.role, "")
    if field.role == "time" and ":" in unit:
        return field.with_unit("")  # A spreadsheet has turned the clock into a number.
    if unit and field.role in _MEASURED_ROLES and unit_size(field.role, unit) is None:
        fix = field.unit_fix(*_USUAL_UNITS[field.role])
        raise InputError(
            f'{name}: "{unit}" is not a known unit of {field.role}. Give the unit, like {fix.typed()}.',
            fixes=[fix],
        )
    return field.with_unit(unit)


def _with_clock_unit(name: str, field: Field) -> Field:
    if field.unit in TWO_FIELD_CLOCKS:
        return field
    if all(map(has_two_fields, filter(str.strip, field.sample))):
        fix = field.unit_fix("hh:mm", "mm:ss")
        raise InputError(
            f"{name}: the time {field.sample[-1].strip()} could be in hours or in minutes. Add {fix}.",
            fixes=[fix],
        )
    return field.with_unit("mm:ss")


def find_decimal(name: str, fields: dict[str, Field], hints: Hints) -> str:
    """The decimal mark: `point`, `comma`, or `either` where the log uses both."""
    if hints.decimal:
        return hints.decimal
    numeric = [field for field in fields.values() if field.role not in TEXT_ROLES and not field.is_clock]
    texts = [text for field in numeric for text in field.sample]
    sure, unsure = decimal_marks(texts)
    voltage = fields["voltage"]
    unsure_in_voltage = decimal_marks(voltage.sample)[1]
    if voltage.size == 1:
        sure |= unsure_in_voltage  # No battery gives thousands of volts.
    elif not sure:
        # No battery gives a few millivolts either, so this mark groups thousands.
        sure = {"." if mark == "," else "," for mark in unsure_in_voltage}
    if not sure and "," in unsure:
        example = next(text for text in texts if decimal_marks([text])[1])
        raise InputError(
            f"{name}: the mark in {example.strip()} could be a decimal mark or a thousands separator. "
            f"Add {DECIMAL_FIX}.",
            fixes=[DECIMAL_FIX],
        )
    if len(sure) > 1:
        return "either"
    return "comma" if "," in sure else "point"


def _columns_needed(name: str, layout: Layout, missing: list[str], taken: set[int]) -> InputError:
    free = [index for index in range(layout.column_count) if index not in taken]
    free = [index for index in free if any(layout.texts(index)) and not layout.holds_words(index)]
    free = [index for index in free if plain(layout.title(index)) != "row"]
    fixes = _example_fixes(layout, missing, free)
    sentences = [f"{name} has no column named as the {' or the '.join(missing)}.", _column_list(layout)]
    if len(free) >= len(missing) or missing == ["voltage"]:
        sentences.append(
            f"Name the {'columns' if len(missing) > 1 else 'column'}, like {_as_one_flag(fixes)}."
        )
    if "time" in missing:
        counting = [ROW_COUNTER_FIX, *_example_fixes(layout, missing[1:], free)[: len(free)]]
        sentences.append(
            f"If the log has no time, give the time between rows, like {_as_one_flag(counting)}."
        )
        fixes.append(ROW_COUNTER_FIX)
    if "current" in missing:
        sentences.append(f"If the current was not logged, give it, like {CURRENT_FIX}.")
        fixes.append(CURRENT_FIX)
    return InputError(" ".join(sentences), fixes=fixes)


def _example_fixes(layout: Layout, roles: list[str], free: list[int]) -> list[Fix]:
    """A fix for each role. Their examples take the free columns in turn."""
    fixes = [column_fix(layout, role) for role in roles]
    for place, index in enumerate(free[: len(fixes)]):
        fixes[place] = fixes[place]._replace(example=str(index + 1))
    return fixes


def _as_one_flag(fixes: list[Fix]) -> str:
    return f"{fixes[0].flag} {','.join(f'{fix.name}={fix.example}' for fix in fixes)}"


def _column_list(layout: Layout) -> str:
    """A sentence that lists the columns by position, with their names or else their first values."""
    has_names = any(title.strip() and not is_number(title) for title in layout.names)
    texts = layout.names if has_names else next(iter(layout.sample), [])
    shown = [f"{position}={text.strip()[:_SHOWN_CHARS]!r}" for position, text in enumerate(texts, 1) if text]
    if len(shown) > _SHOWN_COLUMNS:
        shown[_SHOWN_COLUMNS:] = ["…"]
    return f"Its {'columns are' if has_names else 'first row is'} {', '.join(shown)}."
