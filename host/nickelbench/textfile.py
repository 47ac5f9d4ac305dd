"""Opens the text files that users type or save, whatever program and encoding wrote them."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from nickelbench.errors import Fix, InputError

MAX_TYPED_BYTES = 1_000_000
_TRIAL_BYTES = 256
_SAMPLE_BYTES = 1 << 20
# Bytes that are no UTF-8: three in a row, or one that Western text has no use for.
_NOT_WESTERN = re.compile("[\udc80-\udcff]{3}|[\udc81-\udc84\udc86-\udc89\udc8b\udc8d\udc8f\udc90\udc9d]")
_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path | str, max_bytes: int = MAX_TYPED_BYTES) -> str:
    """A small file's text, with `\\n` line ends and no byte-order mark."""
    with open_bytes(Path(path)) as stream:
        data = stream.read(max_bytes + 1)
        if len(data) > max_bytes:
            raise InputError(f"{path} is over the limit of {max_bytes:,} bytes. Is it the right file?")
    encoding = _detect_encoding(data, str(path))
    if not encoding.startswith("utf"):
        _refuse_foreign_code_page(data, path)
        encoding = "utf-8"
    return as_text(io.BytesIO(data), str(path), encoding).read().lstrip("\ufeff").rstrip("\x1a\0")


def _refuse_foreign_code_page(data: bytes, path: Path | str) -> None:
    """A maker's name goes on a report, so only Western text, which is plain to see, is guessed at."""
    for number, line in enumerate(data.splitlines(), 1):
        if _NOT_WESTERN.search(line.decode("utf-8", "surrogateescape")):
            raise InputError(
                f"{path}, line {number}: the text's encoding is unknown. Save the file as UTF-8."
            )


def _as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("nickelbench-western", _as_western)


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """A file's bytes, unpacked if it is gzipped. A failure to open or read it becomes an `InputError`."""
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(_GZIP_MAGIC)
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if packed else file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Copy or pack it again.") from None
    except OSError as error:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.") from None
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None


def as_text(stream: IO[bytes], name: str, encoding: str | None = None) -> IO[str]:
    """Decodes a seekable stream as it is read."""
    if encoding is None:
        encoding = _detect_encoding(stream.read(_SAMPLE_BYTES), name)
        stream.seek(0)
    fixes = [Fix("--read", "encoding", example="utf-8")]
    try:
        "".encode(encoding)  # This refuses a codec that is not for text, such as hex.
        # Some encodings refuse a whole text, as utf-16 does one with no byte-order mark.
        codecs.getincrementaldecoder(encoding)("nickelbench-western").decode(stream.read(_TRIAL_BYTES))
        stream.seek(0)
        return io.TextIOWrapper(stream, encoding, errors="nickelbench-western")
    except UnicodeError:
        raise InputError(
            f"{name} is not in {encoding}. Name another encoding, or none.", fixes=fixes
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{encoding!r} is not a text encoding. Use a name such as utf-8 or cp1252.", fixes=fixes
        ) from None


def _detect_encoding(sample: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    start = sample[:4096].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if sum(byte < 9 or 13 < byte < 26 for byte in start) > len(start) / 50:
        raise InputError(f"{name} is not a text file. Export or save it as text, such as CSV.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample, final=len(sample) < _SAMPLE_BYTES)
    except UnicodeDecodeError:
        return _code_page(sample)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """The legacy code page that gives the most of the signs and letters that such files hold."""

    def likely(encoding: str) -> int:
        text = sample[:65536].decode(encoding, "replace")
        western = sum(map(text.count, "°µ±²×ΩΔ–äöüßÄÖÜéèàçñ"))
        return western + 3 * sum(map(text.count, "℃电压流时间温度電圧時間"))

    return max(("cp1252", "cp850", "mac_roman", "gb18030", "cp932"), key=likely)
