"""Choosing how a kind of log is read, and letting a logbook remember that."""

from collections.abc import Sequence
from pathlib import Path

from nickelbench.api.arguments import read_log_options
from nickelbench.api.results import Log
from nickelbench.errors import plain_file_errors
from nickelbench.logbook.readings import Reading, remember_reading
from nickelbench.lot.opening import changing_logbook
from nickelbench.opening import open_trace


@plain_file_errors()
def read_as_given(paths: Sequence[Path], reading: Reading, current: str | None = None) -> Log:
    """As `read`, but with nothing that a logbook remembers."""
    return Log.of(open_trace(paths, *read_log_options(reading.columns, current, reading.read)))


@plain_file_errors()
def remember_columns(folder: Path, path: Path, reading: Reading) -> None:
    """From now on, logs with this file's header are read so, unless their columns are given."""
    with changing_logbook(folder, create=True) as logbook:
        remember_reading(logbook, path, reading)
