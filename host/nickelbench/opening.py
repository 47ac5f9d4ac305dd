"""Opens run files and other testers' logs alike."""

from collections.abc import Mapping
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.logs.placing import Part
from nickelbench.logs.reading import Paths, read_files, read_parts
from nickelbench.trace import Trace

_SQLITE_MAGIC = b"SQLite format 3\0"


def open_trace(
    paths: Paths,
    columns: str | None = None,
    current_a: float | None = None,
    settings: Mapping[str, str] | None = None,
) -> Trace:
    """As `read_log`, but any of the files may be a run file."""
    return read_files(paths, columns, current_a, settings, _run_trace)


def open_parts(
    paths: Paths, columns: str | None, current_a: float | None, settings: Mapping[str, str] | None
) -> tuple[list[Part], tuple[float, ...]]:
    """As `open_trace`, but it leaves the files for `logs.joining.join`."""
    return read_parts(paths, columns, current_a, settings, _run_trace)


def _run_trace(path: Path) -> Trace | None:
    if not _is_database(path):
        return None
    from nickelbench.runs import open_run  # Late, so that reading a log does not pay for it.

    with open_run(path) as run:
        trace = run.trace()
    if not len(trace.time_s):
        raise InputError(f"{path} holds no samples yet. Collect them with `nickelbench attach`.")
    return trace


def _is_database(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC
    except OSError:
        return False
