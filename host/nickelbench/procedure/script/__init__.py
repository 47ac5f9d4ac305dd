"""Procedures as plain text. A script is data: reading one runs no code."""

from nickelbench.procedure.script.parser import ScriptError, parse_script, read_script
from nickelbench.procedure.script.printer import to_script

__all__ = ["ScriptError", "parse_script", "read_script", "to_script"]
