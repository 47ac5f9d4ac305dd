"""Converts a table's columns to s, V, A, As and °C, and works out the units that the log does not give."""

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logs.columns import TEXT_ROLES, Field
from nickelbench.logs.counter import moves_as
from nickelbench.logs.hints import Hints
from nickelbench.logs.names import COUNTERS, unit_size, unit_zero
from nickelbench.logs.numbers import last_digit
from nickelbench.logs.samples import Samples
from nickelbench.logs.timeline import usual_interval_s
from nickelbench.steps import thresholds
from nickelbench.steps.noise import typical
from nickelbench.trace import Column

_SAMPLE_ROWS = 5000


class UnitConverter:
    def __init__(self, name: str, fields: dict[str, Field], decimal: str, hints: Hints) -> None:
        self._name, self._fields, self._decimal, self._hints = name, fields, decimal, hints

    def add_columns(self, samples: Samples, columns: dict[str, Column]) -> None:
        """Moves every column but the time and the date from `columns` to `samples`."""
        roles = [role for role in self._fields if role not in ("time", "date")]
        # The current comes last, since the counter may show its unit.
        for role in sorted(roles, key=lambda role: role == "current"):
            field, values = self._fields[role], columns.pop(role)
            if field.is_clock:
                samples.columns[role] = values[:, 0]
            elif role in TEXT_ROLES:
                samples.columns[role] = values
            else:
                self._add_numbers(samples, field, values)

    def _add_numbers(self, samples: Samples, field: Field, values: Column) -> None:
        digit = _last_digit(field, self._decimal, values)
        if field.role == "voltage":
            field = field.with_unit(self._voltage_unit(field, values, samples.notes))
        elif field.role == "current" and not field.unit:
            field = field.with_unit(self._current_unit(field, values, samples))
        elif field.role in COUNTERS and not field.unit:
            field = field.with_unit("ah")
        if field.size != 1:
            values *= field.size
        if zero := unit_zero(field.role, field.unit):
            values += zero
        if field.role == "voltage":
            self._refuse_impossible_voltage(field, values)
        samples.columns[field.role], samples.digits[field.role] = values, digit * field.size

    def _voltage_unit(self, field: Field, values: Column, notes: list[str]) -> str:
        if not field.unit:
            in_millivolts = _usual_size(values) > thresholds.MAX_UNLABELLED_VOLTAGE_V
            unit, other = ("mV", "V") if in_millivolts else ("V", "mV")
            notes.append(
                f"The voltage has no unit and was read in {unit}. "
                f"To change that, add {field.unit_fix(other)}."
            )
            return unit.lower()
        if "voltage" in self._hints.columns:
            return field.unit
        usual_v = _usual_size(values) * field.size
        if field.size == unit_size("voltage", "v") and usual_v > thresholds.MAX_BATTERY_VOLTAGE_V:
            unit = "mV"
        elif field.size == unit_size("voltage", "mv") and 0 < usual_v < thresholds.MIN_BATTERY_VOLTAGE_V:
            unit = "V"
        else:
            return field.unit
        notes.append(f"No battery gives {usual_v:.4g} V, so the voltage was read in {unit}.")
        return unit.lower()

    def _refuse_impossible_voltage(self, field: Field, voltage_v: Column) -> None:
        if np.count_nonzero(voltage_v > thresholds.MAX_BATTERY_VOLTAGE_V) > len(voltage_v) / 2:
            fix = field.unit_fix("mV", "uV")
            raise InputError(
                f"{self._name}: column {field.index + 1} holds over {thresholds.MAX_BATTERY_VOLTAGE_V:g} V, "
                f"which is no battery's voltage. Check the column, and give its unit, like {fix.typed()}.",
                fixes=[fix],
            )

    def _current_unit(self, field: Field, values: Column, samples: Samples) -> str:
        if unit := self._current_unit_by_counter(values, samples):
            samples.notes.append(f"The current has no unit. The tester's counter shows that it is in {unit}.")
            return unit.lower()
        usual = _usual_size(values)
        if usual > thresholds.MAX_UNLABELLED_CURRENT_A:
            fix = field.unit_fix("mA", "A")
            raise InputError(
                f"{self._name}: the current has no unit, and {usual:g} could be in A or in mA. Add {fix}.",
                fixes=[fix],
            )
        samples.notes.append(
            f"The current has no unit and was read in A. To change that, add {field.unit_fix('mA')}."
        )
        return "a"

    def _current_unit_by_counter(self, values: Column, samples: Samples) -> str:
        """The unit in which the summed current matches a counter that has a unit, if there is one."""
        counters = [
            samples.columns[role] for role in COUNTERS if role in self._fields and self._fields[role].unit
        ]
        intervals_s = np.abs(np.diff(samples.time_s))
        sizes = np.abs(values[1:])
        known = np.isfinite(intervals_s) & (sizes < thresholds.MIN_OVERLOAD_READING)
        # The time's own restarts and stray values are not yet removed.
        known &= (np.diff(samples.time_s) > 0) == (typical(np.diff(samples.time_s)[known]) >= 0)
        summed = float((sizes[known] * intervals_s[known]).sum())
        if not counters or not summed:
            return ""
        counts_as = [float(np.nansum(np.abs(moves_as(counter))[known])) for counter in counters]
        # A log with several counters has one for each direction, and perhaps their total.
        counted_as = max(counts_as) if len(counts_as) == len(COUNTERS) else sum(counts_as)
        for unit in ("A",) if self._time_may_be_in_ms(samples) else ("A", "mA", "uA"):
            ratio = counted_as / summed / (unit_size("current", unit.lower()) or 1.0)
            if 1 / thresholds.COUNTER_UNIT_RATIO < ratio < thresholds.COUNTER_UNIT_RATIO:
                return unit
        return ""

    def _time_may_be_in_ms(self, samples: Samples) -> bool:
        """Whether a factor of 1000 between the current and the counter could come from the time."""
        is_unlabelled = "date" not in self._fields and not self._fields["time"].unit
        return is_unlabelled and usual_interval_s(samples.time_s) >= thresholds.MIN_MILLISECOND_INTERVAL


def _usual_size(values: Column) -> float:
    """The median size of the readings that are neither zero nor out of range."""
    for stride in (len(values) // _SAMPLE_ROWS + 1, 1):
        sizes = np.abs(values[::stride])
        if usual := typical(sizes[(sizes > 0) & (sizes < thresholds.MIN_OVERLOAD_READING)]):
            return usual
    return 0.0


def _last_digit(field: Field, decimal: str, values: Column) -> float:
    """What the column's last digit is worth. The sampled texts may have had their final zeros trimmed."""
    digit = last_digit(field.sample, decimal, field.role, field.size)
    sample = values[:: len(values) // _SAMPLE_ROWS + 1]
    sample = sample[np.abs(sample) < thresholds.MIN_OVERLOAD_READING]
    while digit > thresholds.FINEST_PRINTED_DIGIT:
        remainders = np.abs(sample / digit - np.rint(sample / digit))
        if not (remainders > thresholds.PRINTED_DIGIT_TOLERANCE_SHARE).any():
            break
        digit /= 10
    return digit
