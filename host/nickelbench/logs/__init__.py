"""Reads any tester's log into a trace, finds its steps, and writes BDF."""

from nickelbench.logs.bdf import write_bdf
from nickelbench.logs.reading import open_trace, read_log
from nickelbench.logs.steps import find_steps

__all__ = ["find_steps", "open_trace", "read_log", "write_bdf"]
