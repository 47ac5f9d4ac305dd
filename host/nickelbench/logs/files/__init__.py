"""Tells the kinds of file apart by their content. Each module here turns one kind into a plain table."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.logs.files import cba, icharger, labelled, one_column, unit_lines
from nickelbench.logs.hints import Hints
from nickelbench.logs.limits import refuse_large_file
from nickelbench.logs.source import Source, text_source
from nickelbench.steps import thresholds
from nickelbench.textfile import open_bytes

_START_BYTES = 256
_TEXT_BYTES = bytes(range(0x20, 0x7F)) + b"\t\n\r"


@contextmanager
def open_sources(path: Path, hints: Hints) -> Iterator[list[Source]]:
    """The file's one table, or one for each of its sheets or cells."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is a device or a pipe. Save the log as a file first.")
    with open_bytes(path) as stream:
        start = stream.read(_START_BYTES)
        stream.seek(0)
        refuse_large_file(path, stream)
        if start.translate(None, _TEXT_BYTES):
            # The readers of binary files are slow to import, and a file of plain ASCII needs none of them.
            from nickelbench.logs.files.binary import open_binary

            with open_binary(path, stream, start, hints) as sources:
                if sources is not None:
                    yield sources
                    return
        yield _read_text(text_source(path, hints.encoding))


def _read_text(source: Source) -> list[Source]:
    head = source.first_block.split("\n", thresholds.TEXT_LOG_SAMPLE_LINES)[
        : thresholds.TEXT_LOG_SAMPLE_LINES
    ]
    for module in (cba, icharger, labelled, unit_lines, one_column):
        if sources := module.read(source, head):
            return list(sources)
    device = _dataexplorer_device(head)
    return [replace(source, tester=device) if device else source]


def _dataexplorer_device(head: list[str]) -> str | None:
    """The device that DataExplorer's CSV names in the line above the header."""
    top = "\n".join(head[:2])
    if "[sec]" not in top:
        return None
    title = re.match(r'"?(\w[\w -]{1,40})"?([;,\t].*)?\n"?(Zeit|Time) \[sec\]', top)
    return title[1].removesuffix("-Set") if title else None
