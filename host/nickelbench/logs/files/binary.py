"""Tells the binary files and the archives apart, and opens each with its own reader."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from nickelbench.errors import InputError
from nickelbench.logs.files import neware, osd, workbook
from nickelbench.logs.hints import Hints
from nickelbench.logs.limits import read_binary, refuse_large_binary
from nickelbench.logs.source import Source

_SHOWN_NAMES = 3
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_BARE_XLS = rb"\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00"
_UNREAD_KINDS = {
    rb"BIO-LOGIC MODULAR FILE": "BioLogic's binary file (.mpr). In EC-Lab or BT-Lab, export it as text",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": "an Access database, as Arbin's .res is. Export it as CSV",
    rb"(?s).{0,80}(LogView|L\0o\0g\0V\0i\0e\0w).*\0": "a LogView file (.lov). Export it as CSV",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ": "an archive. Unpack it, and name the log in it",
}


@contextmanager
def open_binary(path: Path, stream: IO[bytes], start: bytes, hints: Hints) -> Iterator[list[Source] | None]:
    """The tables of a file that begins with `start`. None if it is no known binary file, and may be text."""
    if start.startswith(b"PK\x03\x04"):
        with _open_zip(path, stream, len(start), hints) as sources:
            yield sources
    elif osd.is_start(start):
        yield osd.read(path, read_binary(path, stream), hints.sheet)
    elif neware.is_start(start):
        yield [neware.read(path, read_binary(path, stream), ".nda")]
    elif start.startswith(_COMPOUND_FILE) or re.match(_BARE_XLS, start):
        data = read_binary(path, stream)
        if start.startswith(_COMPOUND_FILE) and not re.search(rb"(?i)b\0o\0o\0k\0\0\0", data):
            raise InputError(f"{path} is a binary file of an unknown kind. Export the log as CSV.")
        yield workbook.read_xls(path, data)
    elif kind := next((kind for mark, kind in _UNREAD_KINDS.items() if re.match(mark, start)), None):
        raise InputError(f"{path} is {kind}.")
    else:
        yield None


@contextmanager
def _open_zip(path: Path, stream: IO[bytes], start_bytes: int, hints: Hints) -> Iterator[list[Source]]:
    try:
        archive = zipfile.ZipFile(stream)
        members = [member for member in archive.infolist() if not member.is_dir()]
        refuse_large_binary(path, sum(member.file_size for member in members))
        first = archive.open(members[0]) if members else io.BytesIO()
        start = first.read(start_bytes)
        record_sets = start + first.read() if osd.is_start(start) else b""
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError):
        raise InputError(f"{path} is cut short, damaged or locked. Copy or save it again.") from None
    names = [member.filename for member in members]
    if record_sets:
        yield osd.read(path, record_sets, hints.sheet)
    elif "data.ndc" in names:
        yield [neware.read(path, read_binary(path, stream), ".ndax")]
    elif any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names):
        with workbook.open_xlsx(path, stream) as sheets:
            yield sheets
    elif "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= set(names):
        raise InputError(f"{path} is an office file of a kind that is not read. Save it as CSV.")
    else:
        listed = ", ".join(map(repr, names[:_SHOWN_NAMES])) + (", …" if len(names) > _SHOWN_NAMES else "")
        raise InputError(f"{path} is a zip archive of {listed or 'nothing'}. Unpack it, and name the log.")
