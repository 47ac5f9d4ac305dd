"""Keeps each drop of files in a temporary folder of its own, until they are filed in the logbook."""

import re
import secrets
import shutil
import time
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from werkzeug.datastructures import FileStorage

from nickelbench.cells.cell import serial_order
from nickelbench.errors import InputError

MOST_MB = 500
MOST_FILES = 500
LIMIT_IN_WORDS = f"One drop may hold up to {MOST_FILES} files, and {MOST_MB} MB in all."
TOO_LARGE = f"These files are too large. {LIMIT_IN_WORDS} Export fewer rows, or use the command line."
DROP_NAME = "[0-9a-f]{16}"
_KEPT_S = 7 * 86_400
_LONGEST_STEM_BYTES = 150
_WINDOWS_DEVICES = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)"


def new_drop(uploads: Path) -> Path:
    """An empty folder. Drops that are a week old make room for it."""
    for older in uploads.glob("*"):
        if time.time() - older.stat().st_mtime > _KEPT_S:
            shutil.rmtree(older, ignore_errors=True)
    drop = uploads / secrets.token_hex(8)
    drop.mkdir(parents=True)
    return drop


def save_drop(uploads: Path, files: Sequence[FileStorage]) -> Path:
    named = [file for file in files if file.filename]
    if not named:
        raise InputError("No file was given. Choose a log, or drop one on the page.")
    if len(named) > MOST_FILES:
        raise InputError(f"These are {len(named)} files. {LIMIT_IN_WORDS}")
    drop = new_drop(uploads)
    for file in named:
        file.save(_free_path(drop, file.filename or ""))
    return drop


def _free_path(drop: Path, given: str) -> Path:
    """The name's last part, less what some platform would refuse or take for a folder."""
    name = re.sub(r'[<>:"|?*]', "_", re.split(r"[/\\]", given)[-1])
    name = "".join(letter if letter.isprintable() else "_" for letter in name).strip(". ") or "log"
    name = f"_{name}" if re.match(_WINDOWS_DEVICES, name) else name
    ending = found[0] if (found := re.search(r"(\.[A-Za-z0-9]{1,5}){1,3}$", name)) else ""
    stem = name.removesuffix(ending).encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    paths = (drop / f"{stem}{f' ({number})' if number > 1 else ''}{ending}" for number in count(1))
    return next(path for path in paths if not path.exists())


def find_drop(uploads: Path, name: str) -> Path:
    if re.fullmatch(DROP_NAME, name) and (uploads / name).is_dir():
        return uploads / name
    raise InputError("These files are no longer here. Drop them again.")


def names_in(drop: Path) -> list[Path]:
    """In the order in which people count, with cell 9 before cell 10."""
    return [Path(name) for name in sorted((path.name for path in drop.iterdir()), key=serial_order)]
