"""Reads any tester's log into a trace, and writes BDF."""

from collections.abc import Mapping
from importlib import import_module

from nickelbench.logs.bdf import write_bdf
from nickelbench.logs.reading import Paths, read_log
from nickelbench.steps import find_steps
from nickelbench.trace import Trace

__all__ = ["find_steps", "open_trace", "read_log", "write_bdf"]


def open_trace(
    paths: Paths,
    columns: str | None = None,
    current_a: float | None = None,
    settings: Mapping[str, str] | None = None,
) -> Trace:
    """As `read_log`, but any of the files may be a run file. This is `nickelbench.opening.open_trace`."""
    trace: Trace = import_module("nickelbench.opening").open_trace(paths, columns, current_a, settings)
    return trace
