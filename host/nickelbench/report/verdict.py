"""The report of one test on one cell."""

from bisect import bisect_right
from pathlib import Path

from nickelbench.judge import Result
from nickelbench.judge.guards import warnings_of
from nickelbench.judge.indication import steps_for_a_valid_test
from nickelbench.judge.matches import is_pre_discharge
from nickelbench.judge.statements import ATTESTABLE, entered_units, questions
from nickelbench.judge.wording import show_window
from nickelbench.procedure import Charge, Discharge, Hold, Step
from nickelbench.procedure.script.printer import INDENT, line_of, with_depths
from nickelbench.report.files import publish
from nickelbench.standards.rulings import MAY_DIFFER
from nickelbench.trace import MeasuredStep, Trace

_STEPS_AT_EACH_END = 20


def render_report(result: Result, trace: Trace) -> str:
    # Late, so that a logbook can list its results without the plotting library.
    from nickelbench.report.page import render
    from nickelbench.report.plots import plots_for

    steps = list(enumerate(result.steps, 1))
    if len(steps) > 2 * _STEPS_AT_EACH_END + 1:
        del steps[_STEPS_AT_EACH_END:-_STEPS_AT_EACH_END]
    tries = [each for criterion in result.criteria for each in criterion.tries]
    return render(
        "verdict.html",
        result.lab,
        result=result,
        trace=trace,
        emulated=result.emulated,
        plots=plots_for(result, trace),
        steps=steps,
        warnings=warnings_of(result),
        roles=_roles(result, steps),
        tries=[] if result.indication and len(tries) < 2 else tries,
        valid_steps=steps_for_a_valid_test(result) if result.indication else [],
        stand_ins=[ruling for ruling in result.procedure.rulings if ruling.endswith(MAY_DIFFER)],
        script="\n".join(
            INDENT * depth + line_of(node) for depth, node in with_depths(result.procedure.body)
        ),
        questions=questions(result.procedure),
        units=entered_units(result.procedure),
        attestable=ATTESTABLE,
    )


def _roles(result: Result, steps: list[tuple[int, MeasuredStep]]) -> dict[int, str]:
    """What the procedure asks of each measured step that was judged, by its number."""
    starts_s = [match.span.start_s for match in result.matches]
    roles = {}
    for number, step in steps:
        middle_s = step.start_s + step.duration_s / 2
        place = bisect_right(starts_s, middle_s) - 1
        if place >= 0 and middle_s <= result.matches[place].span.end_s:
            roles[number] = _asked(result.matches[place].step)
    return roles


def _asked(step: Step) -> str:
    if isinstance(step, Charge | Discharge):
        return "pre-discharge" if is_pre_discharge(step) else str(step.current)
    if isinstance(step, Hold):
        return f"{step.voltage_v:g} V"
    return "1 kHz" if step.kind == "ac" else show_window(step.duration).replace("at least 0 s", "any time")


def write_report(result: Result, trace: Trace, path: Path) -> None:
    publish(render_report(result, trace), Path(path))


def write_pdf(result: Result, trace: Trace, path: Path) -> None:
    publish(render_report(result, trace), None, Path(path))
