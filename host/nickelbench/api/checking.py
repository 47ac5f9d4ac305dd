"""`read` and `check`: any tester's log."""

from nickelbench.api.arguments import (
    File,
    Files,
    Names,
    Pairs,
    as_paths,
    as_text,
    as_typed,
    read_issuing,
    read_said,
    read_test,
)
from nickelbench.api.results import Log, Result
from nickelbench.errors import InputError, plain_file_errors
from nickelbench.fixes import offering
from nickelbench.judge import judge
from nickelbench.logs.hints import CURRENT_FIX
from nickelbench.opening import open_trace
from nickelbench.quantities import read_pairs, read_quantity
from nickelbench.trace import Trace


@plain_file_errors()
def read(logs: Files, *, columns: Pairs = None, current: str | None = None, read: Pairs = None) -> Log:
    """The samples of a log or a run file, or of several that follow each other."""
    with offering(CURRENT_FIX):
        current_a = None if current is None else read_quantity(str(current), "A", "--current")
    settings = read_pairs(as_typed(read), "--read")
    return Log.of(open_trace(as_paths(logs), ",".join(as_typed(columns)) or None, current_a, settings))


_read = read


@plain_file_errors()
def check(
    test: File,
    logs: Files | Trace,
    *,
    cell: File | None = None,
    capacity: str | None = None,
    series: int | None = None,
    rate: str | None = None,
    settings: Pairs = None,
    columns: Pairs = None,
    current: str | None = None,
    read: Pairs = None,
    observe: Pairs = None,
    attest: Names = None,
    waive: Pairs = None,
    serial: str | None = None,
    lab: File | None = None,
    pdf: File | None = None,
) -> Result:
    """Judges a log against a test or a script. Each keyword is a flag of `check`; `settings` is `--set`."""
    procedure, tested = read_test(test, cell, capacity, series, rate, settings, serial)
    issuing = read_issuing(lab, pdf)
    statements = read_said(procedure, observe, attest, waive)
    if isinstance(logs, Trace) and (columns or current or read):
        raise InputError("That log has been read already. Give columns, current and read to `read`.")
    log = (
        logs if isinstance(logs, Trace) else _read(logs, columns=columns, current=as_text(current), read=read)
    )
    return Result.of(judge(procedure, tested, log, statements, issuing.lab), log).with_files(pdf=issuing.pdf)
