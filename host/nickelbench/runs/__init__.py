"""Runs: starting one on a board, collecting it, and the file that holds it."""

from nickelbench.runs.emulated import run_emulated
from nickelbench.runs.naming import is_run_file, report_path
from nickelbench.runs.runfile import RunFile, open_run

__all__ = ["RunFile", "is_run_file", "open_run", "report_path", "run_emulated"]
