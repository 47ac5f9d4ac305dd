"""Refuses a file that is too large for the reader, or for this computer's memory."""

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from nickelbench.errors import InputError
from nickelbench.steps import thresholds

_BLOCK_BYTES = 1 << 20
_SHORTEST_ROW_BYTES = len("0,1\n")
_SHORTEN = "Export fewer rows, or only the test's part."


def refuse_large_file(path: Path, stream: IO[bytes]) -> None:
    """Counts bytes and rows before anything is parsed. Only that shows a gzip file's true size."""
    size, unix_rows, mac_rows = 0, 0, 0
    stored = path.stat().st_size
    surely_allowed = min(thresholds.MAX_FILE_BYTES, _SHORTEST_ROW_BYTES * thresholds.MAX_FILE_ROWS)
    if stored <= surely_allowed and isinstance(stream, io.BufferedReader):
        return
    while max(size, stored) <= thresholds.MAX_FILE_BYTES and (block := stream.read(_BLOCK_BYTES)):
        size += len(block)
        unix_rows += block.count(b"\n")
        if not unix_rows:
            mac_rows += block.count(b"\r")
        refuse_many_rows(path, max(unix_rows, mac_rows))
    if max(size, stored) > thresholds.MAX_FILE_BYTES:
        raise _over_the_limit(path, f"{thresholds.MAX_FILE_BYTES / 1e9:g} GB")


def refuse_many_rows(path: Path, rows: int) -> None:
    if rows > thresholds.MAX_FILE_ROWS:
        raise _over_the_limit(path, f"{thresholds.MAX_FILE_ROWS:,} rows")


def refuse_large_binary(path: Path, unpacked_bytes: int) -> None:
    if unpacked_bytes > thresholds.MAX_BINARY_FILE_BYTES:
        limit_mb = thresholds.MAX_BINARY_FILE_BYTES / 1e6
        raise _over_the_limit(path, f"{limit_mb:g} MB, unpacked, for a file that is not text")


def read_binary(path: Path, stream: IO[bytes]) -> bytes:
    """The whole of a file that is not text."""
    refuse_large_binary(path, stream.seek(0, io.SEEK_END))
    stream.seek(0)
    return stream.read()


def _over_the_limit(path: Path, limit: str) -> InputError:
    return InputError(f"{path} is over the limit of {limit}. {_SHORTEN}")


def out_of_memory(path: Path) -> InputError:
    return InputError(
        f"The computer ran out of memory while reading {path}. Close other programs, "
        "or export only the test's part as CSV, which needs the least memory."
    )


@contextmanager
def library_errors_as(message: str) -> Iterator[None]:
    """Gives `message` for any error of a library that reads a file, unless memory or the disk ran out.

    Those libraries let out whatever exception a damaged file causes.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        for cause in _causes(error):
            code = cause.errno if isinstance(cause, OSError) else None
            if isinstance(cause, MemoryError) or code == errno.ENOMEM:
                raise MemoryError from None
            if code == errno.ENOSPC:
                raise cause from None
        raise InputError(message) from None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__context__
