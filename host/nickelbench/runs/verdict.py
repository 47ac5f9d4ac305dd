"""Judges a run file, and writes its report beside it."""

from nickelbench.errors import InputError
from nickelbench.judge import Result, judge
from nickelbench.runs.naming import report_path
from nickelbench.runs.runfile import RunFile


class ReportError(InputError):
    """The run was judged, but its report cannot be written."""

    def __init__(self, run: RunFile, result: Result, cause: BaseException) -> None:
        super().__init__(
            f"Cannot write the report {report_path(run.path)}: {getattr(cause, 'strerror', cause)}. "
            f"Write it elsewhere with `nickelbench report {run.path} --html FILE`."
        )
        self.result = result


def judge_run(run: RunFile) -> Result:
    return judge(run.procedure, run.cell, run.trace(), run.statements)


def judge_and_report(run: RunFile) -> Result:
    from nickelbench.report import write_report

    trace = run.trace()
    result = judge(run.procedure, run.cell, trace, run.statements)
    try:
        write_report(result, trace, report_path(run.path))
    except InputError as error:
        raise ReportError(run, result, error.__cause__ or error) from error
    return result
