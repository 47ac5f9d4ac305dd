"""JSON and plain tables, which read the same in a terminal, a pipe and a log."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import typer

_MAX_INDENTED_ITEMS = 100
_FILE_KINDS = {"report": "Report", "pdf": "PDF", "csv": "CSV", "xlsx": "Workbook", "chart": "Chart"}

_STEERING = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def one_line(text: object) -> str:
    """Spells out what would steer a terminal, so that nobody's text can forge or hide a line."""
    return _STEERING.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def show_line(text: object = "") -> None:
    typer.echo(one_line(text))


def tell(message: object) -> None:
    """On standard error. It may have further lines, which are set in so that none looks like a verdict."""
    first, *more = map(one_line, str(message).split("\n"))
    typer.echo("\n".join((first, *(line if line[:1] == " " else f"  {line}" for line in more))), err=True)


def show_json(document: object) -> None:
    typer.echo(_as_json(document))


def _as_json(document: object) -> str:
    """Indented, but with one line for each item of a long list. Indenting those is five times slower."""
    if not isinstance(document, dict) or not document:
        return json.dumps(document, indent=2)
    fields = []
    for name, value in document.items():
        if isinstance(value, list) and len(value) > _MAX_INDENTED_ITEMS:
            text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n]"
        else:
            text = json.dumps(value, indent=2)
        fields.append(f"{json.dumps(str(name))}: {text}")
    return "{\n  " + ",\n".join(fields).replace("\n", "\n  ") + "\n}"


def show_columns(rows: Sequence[Sequence[str]], indent: str = "  ") -> None:
    rows = [list(map(one_line, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        line = "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True))
        typer.echo((indent + line).rstrip())


def show_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    show_columns((headings, *rows), indent="")


def written(paths: Mapping[str, Path | None]) -> dict[str, str]:
    """The files that a command wrote, for its JSON."""
    return {kind: str(path) for kind, path in paths.items() if path}


def show_written(paths: Mapping[str, Path | None]) -> None:
    for kind, path in written(paths).items():
        show_line(f"{_FILE_KINDS[kind]}: {path}")


def show_corrections(corrections: Sequence[object]) -> None:
    for correction in corrections:
        show_line(f"corrected: {correction}")
