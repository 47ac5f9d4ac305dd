"""From files to one trace."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from nickelbench.trace import Trace

Paths = Path | str | Sequence[Path | str]


def read_log(
    paths: Paths,
    columns: str | None = None,
    current_a: float | None = None,
    settings: Mapping[str, str] | None = None,
) -> Trace:
    path = paths if isinstance(paths, Path | str) else paths[0]
    table = np.genfromtxt(path, delimiter=",", names=True, deletechars="", replace_space=" ")
    names = ("Test Time / s", "Voltage / V", "Current / A", "Ambient Temperature / degC", "Surface Temperature / degC")
    return Trace(*(table[name].copy() if name in table.dtype.names else None for name in names))


open_trace = read_log
