"""Reads any tester's log into a trace, finds its steps, and writes BDF."""

from nickelbench.logs.reading import open_trace, read_log

__all__ = ["open_trace", "read_log"]
