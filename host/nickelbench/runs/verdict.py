"""Judges a run file, and writes its report beside it."""

from nickelbench.judge import Result, judge
from nickelbench.runs.naming import report_path
from nickelbench.runs.runfile import RunFile


def judge_and_report(run: RunFile) -> Result:
    from nickelbench.report import write_report

    trace = run.trace()
    result = judge(run.procedure, run.cell, trace, run.statements)
    write_report(result, trace, report_path(run.path))
    return result
