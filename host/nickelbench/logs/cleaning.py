"""Finds the rows that cannot be read, and the temperatures that no thermometer gave."""

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logs.columns import Field, column_fix
from nickelbench.logs.layout import Layout
from nickelbench.logs.samples import TEMPERATURE_NAMES, Samples
from nickelbench.quantities import counted
from nickelbench.steps import thresholds
from nickelbench.trace import Column, Flags, Rows

_SHOWN_CHARS = 40


def readable_rows(name: str, layout: Layout, fields: dict[str, Field], samples: Samples) -> Rows:
    """The rows that have a time, a voltage and a current. A log in which most rows do not is refused."""
    total = len(samples.time_s)
    if not total:
        raise InputError(f"{name} has no rows of samples under its header. Export the log again.")
    readable = {
        "voltage": _is_within(samples.voltage_v, thresholds.MIN_OVERLOAD_READING),
        "current": _is_within(samples.current_a, thresholds.MIN_OVERLOAD_READING),
        "time": _is_within(samples.time_s, thresholds.MAX_UNIX_TIME_S),
    }
    rows = np.flatnonzero(readable["time"] & readable["voltage"] & readable["current"])
    lost = total - len(rows)
    if lost > len(rows):
        role = min(readable, key=lambda role: int(readable[role].sum()))
        field = fields.get(role) or fields.get("date") or fields["voltage"]
        fix = column_fix(layout, role, instead_of=field)
        raise InputError(
            f"{name}: the {role} is unreadable in {total - int(readable[role].sum())} of {total} rows. "
            f"Column {field.index + 1} holds {next(reversed(field.sample), '')[:_SHOWN_CHARS]!r}. "
            f"Name the right column, like {fix.typed()}.",
            fixes=[fix],
        )
    if lost:
        samples.notes.append(f"Dropped {counted(lost, 'row')} with no readable time, voltage or current.")
    return rows


def _is_within(values: Column, limit: float) -> Flags:
    return (values > -limit) & (values < limit)


def remove_impossible_temperatures(samples: Samples) -> None:
    """Testers fill the column of an absent thermometer with zeros, or with an impossible value."""
    for role, name in TEMPERATURE_NAMES.items():
        values = samples.columns.get(role)
        if values is None:
            continue
        impossible = (values < thresholds.MIN_THERMOMETER_C) | (values > thresholds.MAX_THERMOMETER_C)
        values[impossible] = np.nan
        if not ((values > 0).any() or (values < 0).any()):
            if role == "ambient":
                samples.notes.append("The ambient column holds only blanks or zeros, and was left out.")
            del samples.columns[role]
        elif impossible.any():
            samples.notes.append(f"Left out {counted(int(impossible.sum()), f'impossible {name}')}.")
