"""Protocol files for Neware and BioLogic cyclers, through aurora-unicycler.

Such a file can hold currents, voltages, times and counted loops. It cannot decide anything, so it gets the
longest form of the test, and the judge cuts the log where the test would have ended.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

from nickelbench.cells import Cell
from nickelbench.errors import InputError
from nickelbench.extras import missing_extra
from nickelbench.procedure import (
    AcResistance,
    Charge,
    Count,
    Criterion,
    Discharge,
    Hold,
    If,
    Operator,
    Padded,
    Procedure,
    Repeat,
    Rest,
    Stop,
    Tries,
    walk,
)
from nickelbench.procedure.amounts import exactly
from nickelbench.procedure.script.printer import line_of
from nickelbench.procedure.validate import HIGHEST_CELL_V
from nickelbench.testers.settings import (
    MANUAL_FIX,
    Branch,
    Item,
    Setting,
    in_ma,
    in_minutes,
    in_volts,
    settings_in,
    walk_items,
)

_PLUNGE_V, _LOWEST_V = 0.3, 0.1
"""Per cell: how far under the lowest final voltage the safety limit lies, and its least."""
_CURRENT_HEADROOM = 1.1
_RECORD_V = 0.005
_LEAD_IN_S = 1.0


@dataclass(frozen=True)
class Cycler:
    name: str
    encoding: str
    most_a: float = math.inf
    most_v: float = math.inf
    most_steps: float = math.inf
    limits_a_hold: bool = False
    """Its step at constant voltage takes a limit on the current."""


CYCLERS = {
    "neware": Cycler("A Neware", "utf-8", most_steps=254, limits_a_hold=True),
    "biologic": Cycler("A BioLogic", "cp1252", most_a=1.0, most_v=10.0),
}


@dataclass(frozen=True)
class Loop:
    times: int
    body: tuple["Setting | Loop", ...]


class Export:
    def __init__(
        self, tester: str, items: tuple[Item, ...], procedure: Procedure, cell: Cell, mend: str
    ) -> None:
        self._tester, self.cycler, self._mend = tester, CYCLERS[tester], mend
        self._items, self._procedure, self._cell = items, procedure, cell
        self._settings = settings_in(items)
        for earlier, setting in pairwise([None, *self._settings]):
            if setting and (why := self._beyond(setting, earlier)):
                raise setting.refusal(self.cycler.name, why, mend)
        self.program = tuple(self._longest(items))

    def _beyond(self, setting: Setting, earlier: Setting | None) -> str:
        step, cycler = setting.step, self.cycler
        if isinstance(step, AcResistance):
            return "its file has no 1 kHz step whose result can be read back"
        if isinstance(step, Charge) and (step.settled or _has_rules(step) or step.precharge):
            return "its file can end a charge only by time or voltage, so nothing would stop an overcharge"
        if isinstance(step, Rest) and step.cooled_by:
            return "its file cannot end a rest by temperature"
        if isinstance(step, Hold) and not cycler.limits_a_hold:
            return "its file cannot limit the current at constant voltage"
        if abs(setting.current_a) > cycler.most_a:
            return f"that is {in_ma(setting.current_a)}, and its file takes up to {in_ma(cycler.most_a)}"
        if setting.current_a and HIGHEST_CELL_V * self._cell.series > cycler.most_v:
            return f"{self._cell.series} cells in series may pass its range of {cycler.most_v:g} V"
        bands = (earlier and earlier.ambient, setting.ambient)
        if earlier and bands[1] and (not bands[0] or bands[0].centre_c != bands[1].centre_c):
            return f"its file cannot wait for the air to reach {setting.ambient}"
        return ""

    def _refusal(self, item: Branch | Operator, why: str) -> InputError:
        line = line_of(item.block if isinstance(item, Branch) else item).rstrip(":")
        inner = settings_in(item.body) if isinstance(item, Branch) else []
        where = f" around {inner[0].title}" if inner else ""
        return InputError(
            f'{self.cycler.name} cannot do "{line}"{where}: {why}. {self._mend}', fixes=[MANUAL_FIX]
        )

    def _longest(self, items: tuple[Item, ...]) -> Iterator[Setting | Loop]:
        for item in items:
            if isinstance(item, Setting):
                yield item
            elif isinstance(item, Operator) and item.wait:
                raise self._refusal(item, "its file cannot wait for the operator")
            elif isinstance(item, Branch) and (body := tuple(self._longest(item.body))):
                if isinstance(item.block, Padded):
                    yield from (*body, *self._padding(item, item.block, body))
                elif (times := self._times(item)) > 1:
                    yield Loop(times, body)
                else:
                    yield from body

    def _times(self, branch: Branch) -> int:
        block = branch.block
        if not isinstance(block, Repeat | Tries) or any(isinstance(item, Stop) for item in branch.body):
            return 1
        if block.count:
            return block.count
        each_time = sum(node.cycles for node in block.body if isinstance(node, Count))
        criteria = (node for node in walk(self._procedure.body) if isinstance(node, Criterion))
        needed = max((node.least or 0 for node in criteria if node.figure == "cycles"), default=0)
        if not (each_time and needed):
            raise self._refusal(branch, "its file cannot leave a loop on a result, and this one has no count")
        return math.ceil(needed / each_time)

    def _padding(self, branch: Branch, block: Padded, body: tuple[Setting | Loop, ...]) -> Iterator[Setting]:
        timed = [each for each in body if isinstance(each, Setting) and each.voltage_v is None]
        if len(timed) < len(body):
            raise self._refusal(branch, "its file cannot rest until a total time has passed")
        if (left_s := block.total_s - sum(each.duration_s or 0 for each in timed)) > 0:
            rest = Rest(exactly(left_s))
            yield Setting(timed[-1].number, rest, 0.0, left_s, None, None, timed[-1].ambient)

    def lines(self, program: tuple[Setting | Loop, ...] | None = None) -> Iterator[str]:
        for each in self.program if program is None else program:
            if isinstance(each, Loop):
                yield f"{each.times} times:"
                yield from (f"   {line}" for line in self.lines(each.body))
                continue
            ends = [f"for {in_minutes(each.duration_s)}"] if each.duration_s else []
            voltage = "" if each.voltage_v is None else in_volts(each.voltage_v)
            if isinstance(each.step, Hold):
                ends += [f"until {in_ma(each.until_a)}"] if each.until_a else []
                drive = f"Hold {voltage}, with at most {in_ma(each.current_a)},"
            else:
                ends += [f"until {voltage}"] if voltage else []
                drive = (
                    f"{each.step.kind.capitalize()} at {in_ma(each.current_a)}" if each.current_a else "Rest"
                )
            yield f"{each.number}. {drive} {' or '.join(ends)}"

    def notes(self) -> Iterator[str]:
        items = list(walk_items(self._items))
        if any(isinstance(item, Branch) and isinstance(item.block, Tries | If) for item in items):
            yield (
                "The cycler cannot decide a try or a stop rule, so the file holds the longest form "
                "of the test, "
                "and nickelbench cuts the log. You may check the log at any time, and stop once it gives "
                "pass or fail."
            )
        for place, item in enumerate(items):
            if isinstance(item, Operator):
                following = next((each for each in items[place:] if isinstance(each, Setting)), None)
                yield f"{f'Before step {following.number}' if following else 'At the end'}: {item.message}"
        low_v, high_v, most_a = self._limits()
        yield (
            f"It stops outside {in_volts(low_v)} to {in_volts(high_v)}, or over {in_ma(most_a)}. The "
            "file sets no "
            "limit on temperature: add one on the cycler. No such file has met a real cycler, so "
            "read it through "
            "there before you start."
        )

    def _limits(self) -> tuple[float, float, float]:
        series = self._cell.series
        finals_v = [each.voltage_v or 0 for each in self._settings if isinstance(each.step, Discharge)]
        low_v = max(min([*finals_v, 1.0 * series]) - _PLUNGE_V * series, _LOWEST_V * series)
        low_v = min([low_v, *(final_v / 2 for final_v in finals_v if final_v <= low_v)])
        most_a = _CURRENT_HEADROOM * max(abs(each.current_a) for each in self._settings)
        return round(low_v, 4), HIGHEST_CELL_V * series, round(most_a, 6)

    def text(self, interval_s: float) -> str:
        try:
            import aurora_unicycler as library
        except ImportError:
            raise missing_extra(f"{self.cycler.name} protocol file", "cyclers") from None
        low_v, high_v, most_a = self._limits()
        method = list(self._method(library, self.program, count()))
        if sum(not isinstance(step, library.Tag) for step in method) >= self.cycler.most_steps:
            why = f"its file holds {self.cycler.most_steps} steps, and this test needs more"
            raise self._settings[-1].refusal(self.cycler.name, why, self._mend)
        remark = f"nickelbench {self._procedure.id} {self._cell}".replace("×", "x")
        protocol = library.CyclingProtocol(
            sample=library.SampleParams(
                name=remark.encode("ascii", "replace").decode(), capacity_mAh=self._cell.capacity_ah * 1000
            ),
            record=library.RecordParams(time_s=interval_s, voltage_V=_RECORD_V * self._cell.series),
            safety=library.SafetyParams(
                min_voltage_V=low_v,
                max_voltage_V=high_v,
                min_current_mA=-most_a * 1000 or None,
                max_current_mA=most_a * 1000 or None,
            ),
            method=method,
        )
        if self._tester == "neware":
            return str(protocol.to_neware_xml())
        return str(protocol.to_biologic_mps(range_V=(0.0, max(5.0, high_v))))

    def _method(
        self, library: Any, program: tuple[Setting | Loop, ...], tags: Iterator[int]
    ) -> Iterator[Any]:
        earlier = None
        for each in program:
            if isinstance(each, Loop):
                tag = f"loop {next(tags)}"
                yield library.Tag(tag=tag)
                yield from self._method(library, each.body, tags)
                yield library.Loop(loop_to=tag, cycle_count=each.times)
            elif not each.current_a:
                yield library.OpenCircuitVoltage(until_time_s=each.duration_s)
            else:
                yield from self._driven(library, each, earlier)
            earlier = each if isinstance(each, Setting) else None

    def _driven(self, library: Any, setting: Setting, earlier: Setting | None) -> Iterator[Any]:
        drive = {"current_mA": round(setting.current_a * 1000, 6), "until_voltage_V": setting.voltage_v}
        if not isinstance(setting.step, Hold):
            yield library.ConstantCurrent(**drive, until_time_s=setting.duration_s)
            return
        # The library takes a hold's limit from a charge to the same voltage just before it.
        lead_in_s = 0.0 if _runs_into(earlier, setting) else min(_LEAD_IN_S, (setting.duration_s or 0) / 2)
        if lead_in_s:
            yield library.ConstantCurrent(**drive, until_time_s=lead_in_s)
        yield library.ConstantVoltage(
            voltage_V=setting.voltage_v,
            until_time_s=(setting.duration_s or 0) - lead_in_s,
            until_current_mA=setting.until_a and setting.until_a * 1000,
        )


def _has_rules(step: Charge) -> bool:
    """A limit on the charge put in is a time, and so is no rule."""
    rule = step.termination
    return rule is not None and any((rule.minus_dv_v, rule.dt_dt_c_per_min, rule.plateau_s, rule.case_c))


def _runs_into(earlier: Setting | None, hold: Setting) -> bool:
    """Whether the hold goes on from a charge that only its own voltage ends, at its own limit."""
    if earlier is None or not isinstance(earlier.step, Charge) or earlier.step.duration:
        return False
    return (earlier.voltage_v, earlier.current_a) == (hold.voltage_v, hold.current_a)
