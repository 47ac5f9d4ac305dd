"""A place in a trace, moved on by one step of the procedure at a time."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from nickelbench.judge.ends import accepted_s, is_complete
from nickelbench.judge.evidence import TIME_TOLERANCE, Evidence
from nickelbench.judge.result import Deviation, Match, Span
from nickelbench.judge.wording import name_measured, name_step, show_moment, show_window
from nickelbench.procedure import AcResistance, Band, Charge, Discharge, Hold, Rest, Step, exactly
from nickelbench.quantities import show_duration
from nickelbench.trace import MeasuredStep

# A current this near to the one asked is an attempt at the same step.
_NEAR = math.log(1.25)
# After a chamber move the air may cross the band's edge more than once, and a timed rest may start late.
_CHAMBER_SETTLING_S = 3600.0
_AT_ONCE_S = 0.1
_COOLED_DOUBT_C = 0.2
_DIRECTION = {"charge": 1, "hold": 1, "discharge": -1, "ac": 0}


class DataEnds(Exception):
    """The trace holds no more of the procedure."""


@dataclass
class Cursor:
    """Rests are read as the time between steps with current, since a log need not mark them."""

    evidence: Evidence
    next: int
    """The next measured step with current."""
    time_s: float
    """The earliest that the steps so far can have ended."""
    slack_s: float = math.inf
    """How much later they can have ended."""
    ambient: Band | None = None
    case_max_c: float | None = None
    air: Band | None = None
    """The band of the last step."""
    matches: list[Match] = field(default_factory=list)
    deviations: list[Deviation] = field(default_factory=list)
    strays: int = 0
    """Steps missing, added, or at quite another current."""
    unprepared: bool = False

    def fork(self) -> "Cursor":
        return replace(self, matches=self.matches.copy(), deviations=self.deviations.copy())

    @property
    def upcoming(self) -> MeasuredStep | None:
        return self.evidence.active[self.next] if self.next < len(self.evidence.active) else None

    def allow_idle(self) -> None:
        self.slack_s = math.inf

    def wait_for_operator(self) -> None:
        """Passes over the wait where the tester marked it, so that what follows starts when it did."""
        starts_s = self._rest_starts_s()
        if len(starts_s) > 1:
            self.time_s = starts_s[-1]
        self.allow_idle()

    def misfit(self, step: Step, found: MeasuredStep) -> float:
        """How far a measured step's current is from the one asked, as the logarithm of their ratio."""
        if _DIRECTION[step.kind] != _DIRECTION[found.kind]:
            return math.inf
        if not isinstance(step, Charge | Discharge) or found.duration_s < 1.0:
            return 0.0
        return abs(math.log(max(abs(found.current_a), 1e-12) / self.evidence.amperes(step.current)))

    def comes_next(self, step: Step) -> bool:
        return self.upcoming is not None and self.misfit(step, self.upcoming) <= _NEAR

    def rest(self, step: Rest) -> Match:
        if self.ambient != self.air:
            self._enter_band()
        self.air = self.ambient
        idle_end_s = self._idle_end_s()
        needed_s = self._cooled_s(step, idle_end_s) if step.cooled_by else step.duration.low_s
        short = idle_end_s - self.time_s < needed_s - (step.duration.low_s - self._accepted_s(step)[0])
        end_s = max(self.time_s, min(self.time_s + needed_s, idle_end_s))
        match = self._match(step, self.evidence.span(self.time_s, end_s), cut=short and self.upcoming is None)
        if short and not match.cut:
            self._deviate_rest(step, self.time_s, idle_end_s)
        self.matches.append(match)
        self.slack_s += step.duration.high_s - needed_s + TIME_TOLERANCE * needed_s * step.duration.exact
        self.time_s = end_s
        return match

    def pad(self, until_s: float, total_s: float) -> Match:
        """Rests until `until_s`, within the tolerance of the whole padded time."""
        left_s, slack_s = until_s - self.time_s, TIME_TOLERANCE * total_s
        if self.upcoming is not None and abs(self._idle_end_s() - until_s) <= slack_s:
            left_s = self._idle_end_s() - self.time_s
        return self.rest(Rest(exactly(max(0.0, left_s))))

    def take(self, step: Charge | Discharge | Hold | AcResistance) -> Match | None:
        """Matches a step to what comes next in the trace. None where the trace goes on without it."""
        if self.ambient != self.air:
            self.allow_idle()
        self.air = self.ambient
        if not self.comes_next(step) and (inside := self._found_inside(step)):
            return inside
        self._pass_over_extras(step)
        found = self.upcoming
        if found is None:
            raise DataEnds
        if self.misfit(step, found) == math.inf:
            self.miss(step)
            return None
        self.strays += not self.comes_next(step)
        self._close_idle(step, found)
        match = self._gather(step)
        self.matches.append(match)
        self.time_s, self.slack_s = match.span.end_s, math.inf if isinstance(step, AcResistance) else 0.0
        return match

    def miss(self, step: Step) -> None:
        assert self.upcoming is not None
        lasting = f" for {show_window(step.duration)}" if step.duration else ""
        found_s = self.upcoming.start_s
        self._stray(
            "preparation" if isinstance(step, Discharge) and step.emptying else "missing-step",
            f"The {name_step(step)}{lasting} is missing: there is none before the {self.upcoming.kind} "
            f"{show_moment(found_s)}.",
            found_s,
        )

    def skip(self) -> None:
        """Passes over the next measured step."""
        self.time_s = self.evidence.active[self.next].end_s
        self.next += 1

    def _stray(self, name: str, message: str, time_s: float) -> None:
        self.deviations.append(Deviation(name, message, time_s))
        self.strays += 1
        self.allow_idle()

    def _match(self, step: Step, span: Span, cut: bool = False) -> Match:
        return Match(step, span, self.ambient, self.case_max_c, cut=cut)

    def _idle_end_s(self) -> float:
        return self.evidence.end_s if self.upcoming is None else self.upcoming.start_s

    def _rest_starts_s(self) -> list[float]:
        starts_s = self.evidence.rest_starts_s
        within = slice(starts_s.searchsorted(self.time_s - 1e-6), starts_s.searchsorted(self._idle_end_s()))
        return [float(start_s) for start_s in starts_s[within]]

    def _idle_doubt_s(self) -> float:
        around = self.evidence.active[max(0, self.next - 1) : self.next + 1]
        return sum(self.evidence.edge_doubt_s(_span(step), step is not self.upcoming) for step in around)

    def _accepted_s(self, step: Rest) -> tuple[float, float]:
        return accepted_s(step.duration, self._idle_doubt_s())

    def _enter_band(self) -> None:
        """A rest in a new band counts from when the air is in it."""
        evidence, band = self.evidence, self.ambient
        idle = evidence.span(self.time_s, self._idle_end_s())
        times_s, air_c = evidence.readings(evidence.trace.ambient_c, idle)
        if band is None or not len(air_c):
            return
        outside = np.abs(air_c - band.centre_c) > band.spread_c + evidence.ambient_rounding_c
        if outside.all():
            # With nothing after it, the board is still waiting, and no condition is broken yet.
            if self.upcoming is None:
                self.air = band
                raise DataEnds
            return
        early = np.flatnonzero(
            outside[:-1] & (times_s[:-1] < times_s[outside.argmin()] + _CHAMBER_SETTLING_S)
        )
        if len(early):
            self.time_s = float(times_s[early[-1] + 1])
            self.slack_s += _CHAMBER_SETTLING_S
        if marked_s := self._rest_starts_s():
            self.slack_s += marked_s[-1] - self.time_s

    def _cooled_s(self, step: Rest, idle_end_s: float) -> float:
        """How long until the case's rise had fallen by the share asked, or else the rest's own time."""
        idle = self.evidence.span(self.time_s, idle_end_s)
        times_s, case_c = self.evidence.readings(self.evidence.trace.surface_c, idle)
        if not len(case_c) or step.cooled_by is None:
            return step.duration.low_s
        peak = int(case_c.argmax())
        rise_c = case_c[peak:] - case_c[0]
        cooled = (rise_c <= (1 - step.cooled_by) * rise_c[0] + _COOLED_DOUBT_C) & (
            rise_c < rise_c[0] - _COOLED_DOUBT_C
        )
        cooled_s = float(times_s[peak + cooled.argmax()]) - self.time_s if cooled.any() and peak else math.inf
        return min(cooled_s, step.duration.low_s)

    def _deviate_rest(self, step: Rest, start_s: float, end_s: float) -> None:
        message = f"The rest must last {show_window(step.duration)}. The one {show_moment(start_s)} lasted "
        self.deviations.append(
            Deviation("rest", f"{message}{show_duration(max(0.0, end_s - start_s))}.", start_s)
        )

    def _close_idle(self, step: Step, found: MeasuredStep) -> None:
        """Holds the time before a step against the rests that were asked, and gives it to the last of them."""
        if not self.matches:
            return
        last = self.matches[-1]
        late_s = found.start_s - self.time_s - self.slack_s - self._idle_doubt_s()
        if isinstance(last.step, Rest):
            if late_s > 1e-6:
                self._deviate_rest(last.step, last.span.start_s, found.start_s)
            if last.ambient == self.ambient:
                start_s = max(last.span.start_s, found.start_s - last.step.duration.high_s)
                self.matches[-1] = replace(last, span=self.evidence.span(start_s, found.start_s))
        elif late_s > max(_AT_ONCE_S, TIME_TOLERANCE * last.span.duration_s):
            waited = show_duration(found.start_s - self.time_s)
            message = f"The {name_step(step)} must follow at once. The one {show_moment(found.start_s)} came"
            self.deviations.append(Deviation("rest", f"{message} after a rest of {waited}.", self.time_s))

    def _pass_over_extras(self, step: Step) -> None:
        """Passes over what is left of the last step's direction, and on to the best fit in this one's."""
        active, last = self.evidence.active, self.evidence.active[self.next - 1] if self.next else None
        best = self.next
        matched = any(not isinstance(match.step, Rest) for match in reversed(self.matches))
        while best < len(active) and self.misfit(step, active[best]) == math.inf:
            left_over = (
                matched and last is not None and _DIRECTION[active[best].kind] == _DIRECTION[last.kind]
            )
            if not left_over and active[best].kind != "ac":
                break
            best += 1
        fit = best
        while fit < len(active) and _NEAR < self.misfit(step, active[fit]) < math.inf:
            fit += 1
        if fit < len(active) and self.misfit(step, active[fit]) <= _NEAR:
            best = fit
        for extra in active[self.next : best]:
            named = name_measured(extra, self.evidence.cell.capacity_ah)
            self._stray(
                "extra-step",
                f"The test has no {named}, as found {show_moment(extra.start_s)}.",
                extra.start_s,
            )
            self.skip()

    def _gather(self, step: Step) -> Match:
        """Takes the next measured step, and those after it that carry on the same unfinished one."""
        evidence = self.evidence
        first = last = evidence.active[self.next]
        pauses: list[tuple[float, float]] = []
        while True:
            self.next += 1
            pauses += [(pause.start_s, pause.duration_s) for pause in last.pauses]
            span = Span(first.start_s, last.end_s, first.first_row, last.last_row)
            match = replace(self._match(step, span), pauses=tuple(pauses))
            if self.upcoming is None:
                match = replace(match, cut=self._data_ends_in(last))
                return replace(match, cut=match.cut and not is_complete(evidence, match))
            if not self.comes_next(step) or is_complete(evidence, match):
                return match
            if self.upcoming.first_row > last.last_row + 1 or evidence.unseen_s(
                Span(last.end_s, self.upcoming.start_s, 0, 0)
            ):
                pauses.append((last.end_s, self.upcoming.start_s - last.end_s))
            last = self.upcoming

    def _data_ends_in(self, last: MeasuredStep) -> bool:
        ending = self.evidence.ending
        if ending is not None and last.end_reason not in (None, "fault"):
            return False
        return (ending is not None and ending.kind != "finished") or last is self.evidence.steps[-1]

    def _found_inside(self, step: Step) -> Match | None:
        """Finds a step that the log does not set apart: a 1 kHz reading in a rest, or more of the same current."""
        evidence = self.evidence
        if isinstance(step, AcResistance):
            idle = evidence.span(self.time_s, self._idle_end_s())
            times_s, _ = evidence.readings(evidence.trace.ac_ohm, idle)
            if not len(times_s):
                return None
            self.time_s, self.slack_s = float(times_s[0]), math.inf
            span = replace(evidence.span(self.time_s, self.time_s), end_s=self.time_s + step.duration.low_s)
            self.matches.append(self._match(step, span))
            return self.matches[-1]
        last = self.matches[-1] if self.matches and not evidence.ours else None
        if (
            last is None
            or not isinstance(step, Charge | Discharge)
            or not isinstance(last.step, Charge | Discharge)
        ):
            return None
        if (last.step.kind, last.step.current) != (step.kind, step.current):
            return None
        if last.step.duration is not None and last.step.duration.exact:
            split_s = last.span.start_s + last.step.duration.low_s
        else:
            split_s = last.span.end_s - (step.duration.low_s if step.duration else 0.0)
        if not last.span.start_s < split_s < last.span.end_s - evidence.edges_doubt_s(last.span):
            return None
        row = evidence.span(split_s, split_s).last_row
        self.matches[-1] = replace(
            last,
            span=replace(last.span, end_s=split_s, last_row=row),
            pauses=tuple(pause for pause in last.pauses if pause[0] < split_s),
        )
        rest_of_it = replace(last.span, start_s=split_s, first_row=min(row + 1, last.span.last_row))
        later = tuple(pause for pause in last.pauses if pause[0] >= split_s)
        self.matches.append(replace(self._match(step, rest_of_it), pauses=later))
        return self.matches[-1]


def _span(step: MeasuredStep) -> Span:
    return Span(step.start_s, step.end_s, step.first_row, step.last_row)
