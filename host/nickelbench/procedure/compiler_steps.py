"""Compiles one step for the board: its current and ends, its guards, and how often it is recorded."""

import struct
from dataclasses import dataclass, replace

from nickelbench.cells import Cell
from nickelbench.errors import InputError
from nickelbench.procedure.abuse import FLOOR_V, MOST_CHARGE
from nickelbench.procedure.amounts import Band, Current, Settled, Termination, Window, exactly, hours, it
from nickelbench.procedure.steps import AcResistance, Charge, Discharge, Hold, Rest, Step
from nickelbench.procedure.taken_out import timed
from nickelbench.procedure.tree import Within
from nickelbench.procedure.validate import HAZARDOUS_CHARGE_IT, HIGHEST_CELL_V, SHORTEST_STEP_S
from nickelbench_protocol import limits, program
from nickelbench_protocol.check import check_program
from nickelbench_protocol.messages import Description

_KINDS = {
    "rest": program.REST,
    "charge": program.CHARGE,
    "discharge": program.DISCHARGE,
    "hold": program.HOLD,
    "ac": program.AC,
}

# A window runs this far past its short end: twice the clock error that the standards allow, and a second.
_WINDOW_MARGIN = 0.002
# But never by more than this, which covers our own clock: a longer storage would earn a lower limit.
_MOST_MARGIN_S = hours(3)
_TONE_S = 2.0  # the first half second goes on sizing the tone
_TONE_OVERRUN_S = 0.05
# A step with no time of its own still has one. This is a multiple of the rated capacity.
_MOST_DISCHARGE = 20.0
_LONGEST_OPEN_S = hours(48)
# The judge sees only the records, so the board waits a little longer than it must.
_SETTLED_MARGIN = 1.1
_COOLED_MARGIN = 0.02

# Guards, per cell.
_SHORTED_V = 0.5
_SHORTED_FLAT_V = 0.1  # a pre-charge needs minutes to lift a flat cell past the usual guard
_PLUNGE_V = 0.3
_CHARGE_CASE_C = 65.0
_CASE_HEADROOM_C = 15.0

_FAST_STEP_S = 15.0
_FAST_IN_ALL_S = 600.0
_DETECTOR_BLOCK_S = 10
"""The end-of-charge detector weighs a block this long at a time, and `replay` needs a record of each."""
_MOST_BLOCK_RECORDS = 2500
_EVERY_TICK_MS = 7
_CYCLING_RUNS = 20


@dataclass(frozen=True)
class Setting:
    """What holds around a step, and about how many times it runs."""

    ambient: Band | None
    case_max_c: float | None = None
    runs: int = 1

    def within(self, block: Within) -> "Setting":
        case_max_c = self.case_max_c if block.case_max_c is None else block.case_max_c
        return replace(self, ambient=block.ambient or self.ambient, case_max_c=case_max_c)


class StepCompiler:
    """Takes the steps in written order, since what a hazardous step does to the cell stays done."""

    def __init__(self, cell: Cell, board: Description, hazardous: bool) -> None:
        self._cell = cell
        self._board = board
        self._abused = False
        self.unwired = False
        self.header = program.Header(
            version=program.VERSION,
            hazardous=hazardous,
            series=cell.series,
            current_scale=board.current_scale,
        )

    def compile(self, step: Step, setting: Setting) -> program.Step:
        if isinstance(step, Discharge) and step.until_taken:
            step = timed(step, self._cell.capacity_ah)
            if step.duration and step.duration.low_s < SHORTEST_STEP_S:
                raise InputError(
                    f"That charge is taken out in under {SHORTEST_STEP_S:g} s. Lower the current."
                )
        made = program.Step(kind=_KINDS[step.kind])
        self._abused |= self._abuses(step)
        self._set_time(made, self._limit_s(step))
        self._set_drive(made, step)
        self._set_guards(made, step, setting)
        self._set_records(made, step, setting.runs)
        if setting.ambient:
            made.options |= program.IN_BAND
            made.ambient_low_cc = round(setting.ambient.low_c * 100)
            made.ambient_high_cc = round(setting.ambient.high_c * 100)
        try:
            check_program(program.encode(self.header) + program.encode(made), self._board)
        except (ValueError, struct.error) as error:
            # The check wraps an instruction's fault in one that adds its byte, which means nothing to a user.
            fault = error.__context__ if isinstance(error.__context__, ValueError) else error
            reason = fault if isinstance(error, ValueError) else "figure too large"
            raise InputError(
                f"The board cannot run this {step.kind} step on {self._cell}: {reason}. Check its figures."
            ) from error
        return made

    def padding(self, total_s: float, register: int, setting: Setting) -> program.Step:
        """It stays in the air of the step before it."""
        made = self.compile(Rest(exactly(total_s)), replace(setting, ambient=None))
        made.options |= program.PADDING
        made.register = register
        return made

    def _uv(self, cell_v: float) -> int:
        return round(cell_v * self._cell.series * 1e6)

    def _ua(self, current: Current) -> int:
        return round(current.amperes(self._cell.capacity_ah) * 1e6 / self._board.current_scale)

    def _rate_it(self, step: Charge | Discharge | Hold) -> float:
        current = step.limit if isinstance(step, Hold) else step.current
        return current.amperes(self._cell.capacity_ah) / self._cell.capacity_ah

    def _abuses(self, step: Step) -> bool:
        if isinstance(step, Charge | Hold) and self._rate_it(step) >= HAZARDOUS_CHARGE_IT:
            if not self.header.hazardous:
                raise InputError(
                    f"A charge at {self._rate_it(step):.3g} It can burst a cell. Check the capacity; "
                    "if it is meant, add a line that says: Hazardous"
                )
            return True
        forced = isinstance(step, Discharge) and (step.until_v or 0) * 1e6 <= limits.MIN_CELL_UV
        return bool(self.header.hazardous and forced)

    def _limit_s(self, step: Step) -> float:
        if isinstance(step, AcResistance):
            return max(1.0, min(max(_TONE_S, step.duration.low_s), step.duration.high_s - _TONE_OVERRUN_S))
        if isinstance(step, Rest):
            return _inside(step.duration)
        if step.duration:
            return _inside(step.duration)
        if isinstance(step, Discharge):
            return hours(_MOST_DISCHARGE / self._rate_it(step))
        filling_s = hours(MOST_CHARGE / self._rate_it(step))
        return max(filling_s, _LONGEST_OPEN_S) if self._abused or isinstance(step, Hold) else filling_s

    def _set_time(self, made: program.Step, limit_s: float) -> None:
        made.duration_s, made.duration_ms = divmod(round(min(limit_s, limits.MAX_STEP_S) * 1000), 1000)

    def _set_drive(self, made: program.Step, step: Step) -> None:
        if self.unwired and not isinstance(step, Rest):
            raise InputError(
                f"A shorted string is not on the board's leads, so it can have no {step.kind} step."
            )
        match step:
            case Rest(cooled_by=share):
                made.cooled_permille = min(round((share + _COOLED_MARGIN) * 1000), 1000) if share else 0
                made.options |= program.UNWIRED * self.unwired
            case AcResistance():
                made.current_ua = max(self._board.min_ua, min(self._ua(it(1)), self._board.max_charge_ua))
            case Hold():
                made.current_ua = self._ua(step.limit)
                made.voltage_uv = self._uv(step.voltage_v)
                made.until_current_ua = max(self._ua(step.until_current), 1) if step.until_current else 0
            case Discharge():
                floor_v = None if self._abused else FLOOR_V
                self._set_current(made, step.current, floor_v if step.until_v is None else step.until_v)
            case Charge():
                self._set_current(made, step.current, step.until_v)
                made.options |= program.PRECHARGE * step.precharge
                if step.termination:
                    self._set_termination(made, step.termination)
                if step.settled:
                    self._set_settled(made, step.settled)

    def _set_current(self, made: program.Step, current: Current, until_v: float | None) -> None:
        made.current_ua = self._ua(current)
        if until_v is not None:
            made.options |= program.UNTIL_VOLTAGE
            made.voltage_uv = self._uv(until_v)

    def _set_termination(self, made: program.Step, rule: Termination) -> None:
        made.minus_dv_uv = self._uv(rule.minus_dv_v or 0)
        made.dt_dt_mc_per_min = round((rule.dt_dt_c_per_min or 0) * 1000)
        made.hold_off_s = program.AUTOMATIC if rule.hold_off_s is None else round(rule.hold_off_s)
        made.plateau_s = round(rule.plateau_s or 0)
        made.until_case_mc = round((rule.case_c or 0) * 1000)
        made.until_charge_uah = min(self._ua(it(rule.charge_of_rated or 0)), limits.MAX_CHARGE_UAH)

    def _set_settled(self, made: program.Step, rule: Settled) -> None:
        made.settled_s = max(round(rule.over_s * _SETTLED_MARGIN), 1)
        made.settled_uv = self._uv(rule.voltage_v)
        made.settled_mc = round((rule.case_c or 0) * 1000)

    def _set_guards(self, made: program.Step, step: Step, setting: Setting) -> None:
        made.guard_high_uv = min(self._uv(HIGHEST_CELL_V), self._board.max_uv)
        made.guard_low_uv = self._uv(_SHORTED_FLAT_V if made.options & program.PRECHARGE else _SHORTED_V)
        made.guard_case_mc = limits.MAX_CASE_MC
        if self._abused or self.unwired:
            made.guard_low_uv = self._board.min_uv
            made.guard_case_mc = limits.MAX_HAZARDOUS_CASE_MC
            if not isinstance(step, Discharge):
                made.guard_high_uv = self._board.max_uv
        elif isinstance(step, Discharge):
            made.guard_low_uv = max(
                made.voltage_uv - self._uv(_PLUNGE_V), self._cell.series * limits.MIN_CELL_UV
            )
        elif isinstance(step, Charge | Hold):
            allowed_c = (setting.ambient.high_c if setting.ambient else 0, setting.case_max_c or 0)
            guard_c = max(_CHARGE_CASE_C, max(*allowed_c, made.until_case_mc / 1000) + _CASE_HEADROOM_C)
            made.guard_case_mc = min(round(guard_c * 1000), limits.MAX_CASE_MC)

    def _set_records(self, made: program.Step, step: Step, runs: int) -> None:
        """Dense for a step that runs once, and sparse for one of hundreds of cycles."""
        length_s = made.duration_s + made.duration_ms / 1000
        if isinstance(step, Charge | Discharge) and not step.duration:
            length_s = min(length_s, hours(1 / self._rate_it(step)))
        cycling = runs >= _CYCLING_RUNS
        interval_s = length_s / (12 if cycling else 200)
        if made.settled_s:
            interval_s = min(interval_s, made.settled_s / 12)
        if not cycling and (made.minus_dv_uv or made.dt_dt_mc_per_min or made.plateau_s):
            interval_s = min(interval_s, max(_DETECTOR_BLOCK_S, length_s / _MOST_BLOCK_RECORDS))
        made.record_ms = min(round(max(interval_s, 1) * 1000), limits.MAX_RECORD_INTERVAL_MS)
        made.record_uv = self._uv(0.010 if cycling else 0.005)
        driven = isinstance(step, Charge | Discharge | Hold)
        if driven and length_s <= _FAST_STEP_S and length_s * runs <= _FAST_IN_ALL_S:
            made.record_ms = _EVERY_TICK_MS


def _inside(window: Window) -> float:
    return window.low_s + min(
        window.low_s * _WINDOW_MARGIN + 1, _MOST_MARGIN_S, (window.high_s - window.low_s) / 2
    )
