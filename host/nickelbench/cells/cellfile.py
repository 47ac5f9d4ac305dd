"""Cell files: a cell's designation, ratings and declared values in TOML."""

from pathlib import Path

from nickelbench.cells.settings import SETTINGS, known_name
from nickelbench.errors import InputError
from nickelbench.tomlfile import read_toml

FORMAT = 1
_KEYS = dict.fromkeys(("format", "designation", "capacity", "series", "maker", "model", "serial", "declared"))


def read_cell_file(path: Path) -> tuple[dict[str, str], dict[str, str]]:
    """The file's own fields, and its declared values, each as the text that was written."""
    fields: dict[str, str] = {}
    declared: dict[str, str] = {}
    for typed, value in read_toml(path, FORMAT).items():
        key = known_name(typed, _KEYS | SETTINGS, str(path))
        if key == "declared" and isinstance(value, dict):
            for name, each in value.items():
                if name.lower() in _KEYS:
                    raise InputError(f"{path}: {name} is not a declared value. Move it above [declared].")
                _add(declared, known_name(name, SETTINGS, f"{path}, under [declared]"), each, path)
        elif key == "declared":
            raise InputError(f"{path}: declared must be a table. Put [declared] on a line above its values.")
        else:
            _add(fields if key in _KEYS else declared, key, value, path)
    if not fields.get("designation"):
        raise InputError(f'{path} names no cell. Add a line like: designation = "HRM 15/51"')
    return fields, declared


def _add(values: dict[str, str], name: str, value: object, path: Path) -> None:
    if isinstance(value, list | dict):
        raise InputError(f"{path}: {name} must be one number or one quoted text.")
    if name in values:
        raise InputError(f"{path} gives {name} twice. Keep one.")
    values[name] = ("yes" if value else "no") if isinstance(value, bool) else str(value).strip()
