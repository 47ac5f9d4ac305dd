"""What the front door hands back: samples, and a verdict that keeps its samples."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from nickelbench import judge
from nickelbench.api.arguments import File
from nickelbench.errors import InputError
from nickelbench.judge.guards import warnings_of
from nickelbench.judge.wording import show_verdict
from nickelbench.quantities import counted
from nickelbench.steps import find_steps
from nickelbench.trace import MeasuredStep, Trace

if TYPE_CHECKING:
    import pandas


def _values(record: Any, kind: Any) -> dict[str, Any]:
    return {each.name: getattr(record, each.name) for each in fields(kind) if each.init}


@dataclass(frozen=True, eq=False, repr=False)
class Log(Trace):
    """A trace, with the ways to take it elsewhere."""

    @classmethod
    def of(cls, trace: Trace) -> Self:
        return cls(**_values(trace, Trace))

    def __repr__(self) -> str:
        names = ", ".join(name for name, _ in self.sources)
        return f"<Log {names}: {counted(len(self.time_s), 'row')} from {self.instrument.name}>"

    @property
    def steps(self) -> list[MeasuredStep]:
        return list(find_steps(self))

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each sample, under the Battery Data Format's names."""
        from nickelbench.logs.bdf import bdf_columns

        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas. Install it with: pip install pandas") from None
        return pandas.DataFrame(bdf_columns(self))

    def write_bdf(self, path: File, *, overwrite: bool = False) -> None:
        from nickelbench.logs import write_bdf

        write_bdf(self, Path(path), overwrite=overwrite)


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(judge.Result):
    """The judge's result, with the samples that it rests on and the files that were written."""

    log: Log
    run_file: Path | None = None
    report: Path | None = None
    detached: bool = False
    """The test has only begun, and the board goes on with it alone."""
    pdf: Path | None = None
    logbook: Path | None = None
    """The logbook in which it was filed."""
    entry: int | None = None
    """For a log, the number of its entry there."""

    @classmethod
    def of(cls, result: judge.Result, trace: Trace) -> Self:
        return cls(**_values(result, judge.Result), log=Log.of(trace))

    def __repr__(self) -> str:
        verdict = f"{show_verdict(self)}{' (emulated)' * self.emulated}"
        return f"<Result of {self.procedure.id} on {self.cell}: {verdict}. {self.reason}>"

    def _repr_html_(self) -> str:
        from nickelbench.report import render_report
        from nickelbench.report.page import in_a_frame

        return in_a_frame(render_report(self, self.log), repr(self))

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        files = {"run_file": self.run_file, "report": self.report, "pdf": self.pdf, "logbook": self.logbook}
        written = {key: str(path) for key, path in files.items() if path}
        return self.as_json() | {"warnings": warnings_of(self)} | written

    def write_report(self, path: File) -> Path:
        """One HTML file. It replaces an older report, and no other file."""
        from nickelbench.report import write_report

        write_report(self, self.log, Path(path))
        return Path(path)

    def write_pdf(self, path: File) -> Path:
        """The same report with numbered pages. It needs the `pdf` extra."""
        self.with_files(pdf=Path(path))
        return Path(path)

    def with_files(self, html: Path | None = None, pdf: Path | None = None) -> Self:
        """Writes those that are named, and returns a result that names them."""
        if html or pdf:
            from nickelbench.report import render_report
            from nickelbench.report.files import publish

            publish(render_report(self, self.log), html, pdf)
        return replace(self, report=html or self.report, pdf=pdf or self.pdf)
