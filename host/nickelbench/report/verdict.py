"""The report of one test on one cell."""

from pathlib import Path

from nickelbench.judge import Result
from nickelbench.judge.statements import ATTESTABLE, entered_units, questions
from nickelbench.judge.wording import UNVERIFIED
from nickelbench.procedure.script.printer import INDENT, line_of, with_depths
from nickelbench.report.page import render, save
from nickelbench.report.plots import plots_for
from nickelbench.trace import Trace

_STEPS_AT_EACH_END = 20


def render_report(result: Result, trace: Trace) -> str:
    steps = list(enumerate(result.steps, 1))
    if len(steps) > 2 * _STEPS_AT_EACH_END + 1:
        del steps[_STEPS_AT_EACH_END:-_STEPS_AT_EACH_END]
    return render(
        "verdict.html",
        result=result,
        trace=trace,
        emulated=result.emulated,
        plots=plots_for(result, trace),
        steps=steps,
        script="\n".join(
            INDENT * depth + line_of(node) for depth, node in with_depths(result.procedure.body)
        ),
        questions=questions(result.procedure),
        units=entered_units(result.procedure),
        attestable=ATTESTABLE,
        unverified=UNVERIFIED,
    )


def write_report(result: Result, trace: Trace, path: Path) -> None:
    save(render_report(result, trace), Path(path))
