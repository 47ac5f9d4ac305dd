"""`read` and `check`: any tester's log."""

from pathlib import Path

from nickelbench.api.arguments import (
    File,
    Files,
    Names,
    Pairs,
    as_paths,
    as_text,
    read_issuing,
    read_log_options,
    read_said,
    read_test,
)
from nickelbench.api.results import Log, Result
from nickelbench.errors import Fix, InputError, plain_file_errors
from nickelbench.judge import judge
from nickelbench.judge.corrections import read_reason
from nickelbench.lab import Lab
from nickelbench.logbook.readings import Reading, remembered_reading
from nickelbench.logbook.store import require_folder
from nickelbench.opening import open_trace
from nickelbench.trace import Trace


@plain_file_errors()
def read(
    logs: Files,
    *,
    columns: Pairs = None,
    current: str | None = None,
    read: Pairs = None,
    logbook: File | None = None,
) -> Log:
    """The samples of a log or a run file, or of several that follow each other.

    With no `columns`, those that `logbook` or the nearest logbook remembers for this header are used.
    """
    paths, (named, current_a, settings) = as_paths(logs), read_log_options(columns, current, read)
    folder = None if logbook is None else Path(logbook)
    if folder:
        require_folder(folder)
    reading = remembered_reading(paths, Reading(named, settings), folder, current_a is not None)
    return Log.of(open_trace(paths, reading.columns, current_a, reading.read))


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
    lab: File | Lab | None = None,
    pdf: File | None = None,
    logbook: File | None = None,
    reason: str | None = None,
) -> Result:
    """Judges a log against a test or a script. Each keyword is a flag of `check`; `settings` is `--set`."""
    procedure, tested = read_test(test, cell, capacity, series, rate, settings, serial)
    issuing = read_issuing(lab, pdf)
    statements = read_said(procedure, observe, attest, waive)
    if isinstance(logs, Trace) and (columns or current or read):
        raise InputError("That log has been read already. Give columns, current and read to `read`.")
    if logbook is not None:
        # Late, so that judging one log does not pay for them.
        from nickelbench.api.filing import file_check, require_serial
        from nickelbench.logbook.contents import FiledLog

        require_serial(tested)
        if isinstance(logs, Trace):
            raise InputError("A logbook keeps a copy of each file, so give the log by its path.")
        filed = FiledLog(
            tested, str(test), as_text(rate), *read_log_options(columns, current, read), statements
        )
        result = file_check(Path(logbook), filed, as_paths(logs), issuing.lab, read_reason(reason))
        return result.with_files(pdf=issuing.pdf)
    if reason is not None:
        raise InputError(
            "A reason corrects an entry in a logbook. Leave out --reason, or add --logbook.",
            fixes=[Fix("--logbook", example="cells")],
        )
    log = (
        logs if isinstance(logs, Trace) else _read(logs, columns=columns, current=as_text(current), read=read)
    )
    return Result.of(judge(procedure, tested, log, statements, issuing.lab), log).with_files(pdf=issuing.pdf)
