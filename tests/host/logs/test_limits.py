"""Files that are too large for the reader or for the memory."""

import errno
import gzip

import pytest

from nickelbench.errors import InputError
from nickelbench.logs import read_log
from nickelbench.steps import thresholds
from tests.host.logs.made import (
    refusal,
    zipped,
)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(thresholds, "MAX_FILE_BYTES", 30_000_000)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(thresholds.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_log(tmp_path / "huge.csv")


def test_the_row_limit_holds_for_what_a_gzip_file_unpacks_to(read):
    with pytest.raises(InputError, match="20,000,000 rows"):
        read(gzip.compress(b"\n" * 20_000_100, 1))


def test_the_limit_holds_for_what_a_workbook_unpacks_to(read, monkeypatch):
    monkeypatch.setattr(thresholds, "MAX_BINARY_FILE_BYTES", 1_000_000)
    with pytest.raises(InputError, match="1 MB, unpacked"):
        read(zipped(log=bytes(1_000_001)))


def wrapped_memory_error():
    error = ValueError("cannot read the sheet")
    error.__context__ = MemoryError()
    return error


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "mmap"), wrapped_memory_error()])
@pytest.mark.parametrize(
    ("reader", "data"),
    [
        ("NewareNDA.read", zipped(**{"data.ndc": bytes(99)})),
        ("NewareNDA.read", b"NEWARE" + bytes(999)),
        ("openpyxl.load_workbook", zipped(**{"xl/workbook.xml": ""})),
        ("xlrd.open_workbook", b"\x09\x08\x10\x00" + bytes(99)),
    ],
    ids=["ndax", "nda", "xlsx", "xls"],
)
def test_a_file_that_exhausts_the_memory_is_not_called_damaged(read, monkeypatch, reader, data, error):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(reader, fail)
    with refusal("ran out of memory"):
        read(data)
