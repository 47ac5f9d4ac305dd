"""Judges a run file."""

from dataclasses import replace

from nickelbench.judge import Result, Statements, judge
from nickelbench.lab import Lab
from nickelbench.runs.everyday import why_it_ended
from nickelbench.runs.runfile import RunFile
from nickelbench.trace import Trace


def judge_run(
    run: RunFile,
    trace: Trace | None = None,
    more: Statements | None = None,
    lab: Lab | None = None,
    *,
    instead: Statements | None = None,
) -> Result:
    """`trace` is the run's own, if the caller has it already. With no `lab`, the run's own is used.

    The statements in `more` follow the stored ones, and those in `instead` replace them.
    """
    statements = (instead or run.statements) | (more or Statements())
    result = judge(run.procedure, run.cell, trace or run.trace(), statements, lab or run.lab)
    if result.verdict == "recorded" and (why := why_it_ended(run.procedure, result.steps)):
        result = replace(result, reason=why)
    if run.departure is None or result.verdict == "fault":
        return result
    test = run.header.test
    reason = (
        f"The run file names {test}, but {run.departure}. It has no seal, and may be damaged. "
        f"`nickelbench check {test} RUN --cell …` judges its records against the built-in test."
    )
    return replace(result, verdict="invalid", reason=reason, short_reason="")
