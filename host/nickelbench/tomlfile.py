"""Reads the TOML files that users write, each of which may state its format's version."""

import re
import tomllib
from pathlib import Path
from typing import Any

from nickelbench.errors import InputError
from nickelbench.textfile import read_text

_SMART_QUOTES = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    document = _parse(read_text(path), path)
    _check_format(document, path, newest_format)
    return document


def _parse(text: str, path: Path) -> dict[str, Any]:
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


def _check_format(document: dict[str, Any], path: Path, newest: int) -> None:
    version = next((value for key, value in document.items() if key.lower() == "format"), newest)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{path} is of format {version}, and this version reads {newest}. Update nickelbench."
        )
    if str(version) not in map(str, range(1, newest + 1)):
        raise InputError(f'{path}: "{version}" is not a format. Write format = {newest}.')
