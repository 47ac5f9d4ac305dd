"""A log's lines in blocks, from a text file, a gzipped one or a workbook's sheet, within the size limit."""

import datetime
import io
import warnings
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from nickelbench.errors import InputError
from nickelbench.textfile import as_text, open_bytes

MAX_BYTES = 2_000_000_000
MAX_ROWS = 20_000_000
MAX_WORKBOOK_BYTES = 500_000_000
"""Unpacked. A workbook is read many times more slowly than text."""
_BLOCK_CHARS = 1 << 20
_SHEET_BLOCK_ROWS = 1000
_MAX_SHEET_COLUMNS = 256


@dataclass(frozen=True)
class Source:
    name: str
    blocks: Callable[[], Generator[str, None, None]]
    """Whole lines from the start, each time that it is called. Only the last line may lack its end."""
    sheet: str | None = None


@contextmanager
def open_sources(path: Path, encoding: str | None) -> Iterator[list[Source]]:
    """The file's text, or each of a workbook's sheets."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is a device or a pipe. Save the log as a file first.")
    with open_bytes(path) as stream:
        magic = stream.read(4)
        if magic == b"\xd0\xcf\x11\xe0":
            raise InputError(f"{path} is an old Excel file (.xls). Save it as .xlsx or CSV.")
        _refuse_oversize(path, stream)
        if magic == b"PK\x03\x04":
            with _open_workbook(path, stream) as sheets:
                yield sheets
        else:
            yield [Source(str(path), partial(_text_blocks, path, encoding))]


def _too_big(name: Path | str, limit: str) -> InputError:
    return InputError(f"{name} is over the limit of {limit}. Export fewer rows, or only the test's part.")


def _refuse_oversize(path: Path, stream: IO[bytes]) -> None:
    """Counts before anything is parsed, which is also the only way to learn a gzip file's true size."""
    size, unix_rows, mac_rows = 0, 0, 0
    stored = path.stat().st_size
    if stored < MAX_ROWS and isinstance(stream, io.BufferedReader):
        return
    while max(size, stored) <= MAX_BYTES and (block := stream.read(_BLOCK_CHARS)):
        size += len(block)
        unix_rows += block.count(b"\n")
        mac_rows += 0 if unix_rows else block.count(b"\r")
        if max(unix_rows, mac_rows) > MAX_ROWS:
            raise _too_big(path, f"{MAX_ROWS:,} rows")
    if max(size, stored) > MAX_BYTES:
        raise _too_big(path, f"{MAX_BYTES / 1e9:g} GB")


def _text_blocks(path: Path, encoding: str | None) -> Generator[str, None, None]:
    with open_bytes(path) as stream:
        text = as_text(stream, str(path), encoding)
        while block := text.read(_BLOCK_CHARS):
            rest = text.readline(_BLOCK_CHARS)
            if len(rest) == _BLOCK_CHARS and rest.strip("\0"):
                raise InputError(f"{path} has a line of over a million characters. Is it the right file?")
            # A logger that loses power leaves NULs where its last rows should be.
            yield (block + rest).replace("\0", "").replace("\ufeff", "").replace("\x1a", "")


@contextmanager
def _open_workbook(path: Path, stream: IO[bytes]) -> Iterator[list[Source]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _damage_named(path):
            if sum(member.file_size for member in zipfile.ZipFile(stream).infolist()) > MAX_WORKBOOK_BYTES:
                raise _too_big(path, f"{MAX_WORKBOOK_BYTES / 1e6:g} MB for an unpacked workbook")
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        yield [
            Source(f'{path}, sheet "{sheet.title}"', partial(_sheet_blocks, path, sheet), sheet.title)
            for sheet in book.worksheets
        ]


@contextmanager
def _damage_named(path: Path) -> Iterator[None]:
    try:
        yield
    # An XML parser's errors derive from SyntaxError.
    except (zipfile.BadZipFile, zlib.error, LookupError, ValueError, TypeError, SyntaxError, RuntimeError):
        raise InputError(f"{path} is not a sound .xlsx workbook. Unpack it, or save it as CSV.") from None


def _sheet_blocks(path: Path, sheet: Any) -> Generator[str, None, None]:
    with _damage_named(path):
        sheet.reset_dimensions()  # Testers' software often states the wrong size.
        rows = sheet.iter_rows(values_only=True)
        count = 0
        while block := list(islice(rows, _SHEET_BLOCK_ROWS)):
            count += len(block)
            if count > MAX_ROWS:
                raise _too_big(path, f"{MAX_ROWS:,} rows")
            yield "".join(_line(row[:_MAX_SHEET_COLUMNS]) for row in block)


def _line(cells: Iterable[object]) -> str:
    return "\t".join(map(_cell_text, cells)) + "\n"


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, str):
        text = " ".join(value.split())
        return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
    return "" if value is None else str(value)
