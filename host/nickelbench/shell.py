"""Writes a command for the user to copy."""

import os
import shlex
import subprocess
from pathlib import Path


def command(*arguments: str | Path) -> str:
    """A nickelbench command line, quoted for this platform's shell."""
    return quoted("nickelbench", *arguments)


def quoted(*arguments: str | Path) -> str:
    words = list(map(str, arguments))
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
