"""JSON and plain tables, which read the same in a terminal, a pipe and a log."""

import json
from collections.abc import Sequence

import typer


def show_json(document: object) -> None:
    typer.echo(json.dumps(document, indent=2))


def show_columns(rows: Sequence[Sequence[str]], indent: str = "  ") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        line = "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True))
        typer.echo((indent + line).rstrip())


def show_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    show_columns((headings, *rows), indent="")
