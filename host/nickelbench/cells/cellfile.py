"""Cell files: a cell's designation, ratings and declared values in TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from nickelbench.cells.settings import SETTINGS, known_name
from nickelbench.errors import InputError
from nickelbench.textfile import read_text

FORMAT = 1
_KEYS = dict.fromkeys(("format", "designation", "capacity", "series", "maker", "model", "serial", "declared"))
_SMART_QUOTES = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


def read_cell_file(path: Path) -> tuple[dict[str, str], dict[str, str]]:
    """The file's own fields, and its declared values, each as the text that was written."""
    fields: dict[str, str] = {}
    declared: dict[str, str] = {}
    document = _parse(read_text(path), path)
    _check_format(document, path)
    for typed, value in document.items():
        key = known_name(typed, _KEYS | SETTINGS, str(path))
        if key == "declared" and isinstance(value, dict):
            for name, each in value.items():
                _add(declared, known_name(name, SETTINGS, f"{path}, under [declared]"), each, path)
        elif key == "declared":
            raise InputError(f"{path}: declared must be a table. Put [declared] on a line above its values.")
        else:
            _add(fields if key in _KEYS else declared, key, value, path)
    if not fields.get("designation"):
        raise InputError(f'{path} names no cell. Add a line like: designation = "HRM 15/51"')
    return fields, declared


def _parse(text: str, path: Path) -> dict[str, Any]:
    text = "\n".join(text.splitlines())
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        complaint = str(error)
    try:
        return tomllib.loads(text.translate(_SMART_QUOTES))
    except (ValueError, RecursionError):
        place = re.search(r"at line (\d+)", complaint)
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:80]
        raise InputError(
            f"{path} is not TOML: {complaint}: {line}\n"
            'Each line is name = value, with text and units in quotes: capacity = "2000 mAh"'
        ) from None


def _check_format(document: dict[str, Any], path: Path) -> None:
    version = next((value for key, value in document.items() if key.lower() == "format"), FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path} is of format {version}, and this version reads {FORMAT}. Update nickelbench."
        )
    if str(version) != str(FORMAT):
        raise InputError(f'{path}: "{version}" is not a format. Write format = {FORMAT}.')


def _add(values: dict[str, str], name: str, value: object, path: Path) -> None:
    if isinstance(value, list | dict):
        raise InputError(f"{path}: {name} must be one number or one quoted text.")
    if name in values:
        raise InputError(f"{path} gives {name} twice. Keep one.")
    values[name] = ("yes" if value else "no") if isinstance(value, bool) else str(value).strip()
