"""`open_run`: a run file, judged again whenever it is asked."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nickelbench.api.arguments import File, Names, Pairs, read_issuing, read_said
from nickelbench.api.results import Log, Result
from nickelbench.errors import InputError
from nickelbench.home import recall
from nickelbench.judge import Verdict
from nickelbench.judge.corrections import read_reason
from nickelbench.lab import Lab
from nickelbench.logbook.store import COPIED_RUNS, has_entries, holds_copy
from nickelbench.runs import RunFile, report_path
from nickelbench.runs.runfile import StorageError
from nickelbench.runs.verdict import judge_run

if TYPE_CHECKING:
    import pandas

_log = logging.getLogger("nickelbench")


class ReportError(InputError):
    """The run was judged, but its report cannot be written."""

    def __init__(self, run: RunFile, result: Result, cause: BaseException) -> None:
        super().__init__(
            f"Cannot write the report {report_path(run.path)}: {getattr(cause, 'strerror', cause)}. "
            f"Write it elsewhere with `nickelbench report {run.path} --html FILE`."
        )
        self.result = result


class Run(RunFile):
    """A run file that answers as its result does. It may be read while its test goes on."""

    def __repr__(self) -> str:
        return f"<Run {self.path}: {self.header.test} on {self.cell}>"

    def _repr_html_(self) -> str:
        return self.result()._repr_html_()

    def trace(self) -> Log:
        return Log.of(super().trace())

    def result(
        self,
        *,
        observe: Pairs = None,
        attest: Names = None,
        waive: Pairs = None,
        lab: File | Lab | None = None,
    ) -> Result:
        """The statements given here count for this result alone."""
        return judged(self, observe, attest, waive, read_issuing(lab).lab)

    def observe(
        self,
        observe: Pairs = None,
        *,
        attest: Names = None,
        waive: Pairs = None,
        lab: File | Lab | None = None,
        pdf: File | None = None,
        reason: str | None = None,
    ) -> Result:
        """Adds statements or the lab's details to the file for good, and writes its report again.

        A changed observation needs a `reason`. Without one, an earlier failure stands.
        """
        if not (observe or attest or waive or lab):
            raise InputError("There is nothing to add. Give NAME=VALUE, such as leak=no.")
        issuing = read_issuing(lab, pdf)
        if folder := holds_copy(self.path):
            raise InputError(
                f"{self.path} is the copy that {folder} keeps, and must stay as it is. Give it to "
                "`nickelbench lot add` or `nickelbench check` again, with what you observed."
            )
        self.trace()  # Nothing is added to a damaged file.
        self.add_statements(read_said(self.procedure, observe, attest, waive), read_reason(reason))
        if not self.logbook and (folder_name := recall(COPIED_RUNS, f"{self.header.run_id:016x}")):
            _log.warning("Warning: %s has its own copy of this run. Add this file to it again.", folder_name)
        return reported(self, issuing.lab).with_files(pdf=issuing.pdf)

    @property
    def verdict(self) -> Verdict:
        return self.result().verdict

    def to_dict(self) -> dict[str, Any]:
        return self.result().to_dict()

    def to_pandas(self) -> "pandas.DataFrame":
        return self.trace().to_pandas()

    def write_report(self, path: File, *, lab: File | Lab | None = None) -> Path:
        return self.result(lab=lab).write_report(path)

    def write_pdf(self, path: File, *, lab: File | Lab | None = None) -> Path:
        return self.result(lab=lab).write_pdf(path)


def open_run(path: File) -> Run:
    """Close it when done, or use `with`."""
    return Run.open(Path(path))


def judged(
    run: RunFile, observe: Pairs = None, attest: Names = None, waive: Pairs = None, lab: Lab | None = None
) -> Result:
    trace = run.trace()
    return Result.of(judge_run(run, trace, read_said(run.procedure, observe, attest, waive), lab), trace)


def reported(run: RunFile, lab: Lab | None = None) -> Result:
    """Judges a run, and writes its report beside it. The run keeps `lab` for its later reports."""
    result = judged(run, lab=lab)
    if holds_copy(run.path):
        return result
    try:
        run.store_lab(lab)
    except StorageError as error:
        _log.warning("Warning: the lab's details are on this report, but are not stored. %s", error)
    if run.logbook or any(has_entries(folder) for folder in run.path.resolve().parents):
        from nickelbench.api.filing import filed  # Late, so that a run by itself does not pay for it.

        result = filed(run, result)
    try:
        return result.with_files(report_path(run.path))
    except InputError as error:
        raise ReportError(run, result, error.__cause__ or error) from error
