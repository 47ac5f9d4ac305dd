"""Ways to give an `InputError` the flags that would fix it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from nickelbench.errors import Fix, InputError

ANY_PORT = Fix("--port", example="/dev/ttyACM0")


@contextmanager
def offering(*fixes: Fix) -> Iterator[None]:
    """Gives `fixes` to an error that has none. A reader of values does not know which flag it reads for."""
    try:
        yield
    except InputError as error:
        error.fixes = error.fixes or fixes
        raise


def another_out(path: Path) -> Fix:
    """`--out` with a name beside `path` that no file has, such as log_2.bdf.csv for log.bdf.csv."""
    stem, dot, suffixes = path.name.partition(".")
    names = (path.parent / f"{stem}_{number}{dot}{suffixes}" for number in count(2))
    return Fix("--out", example=str(next(name for name in names if not os.path.lexists(name))))
