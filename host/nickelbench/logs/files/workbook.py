"""The sheets of an Excel workbook, new (.xlsx) or old (.xls)."""

import datetime
import io
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from nickelbench.logs.limits import library_errors_as, refuse_many_rows
from nickelbench.logs.source import Blocks, Source
from nickelbench.steps import thresholds

_BLOCK_ROWS = 1000
_MAX_COLUMNS = 256

_Rows = Callable[[], Iterator[Iterable[object]]]


@contextmanager
def open_xlsx(path: Path, stream: IO[bytes]) -> Iterator[list[Source]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _damage_named(path):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        yield [_source(path, sheet.title, partial(_xlsx_rows, sheet)) for sheet in book.worksheets]


def read_xls(path: Path, data: bytes) -> list[Source]:
    import xlrd

    with _damage_named(path):
        # Testers' software often gets the container's bookkeeping wrong, and Excel does not mind.
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    return [_source(path, sheet.name, partial(_xls_rows, sheet, book.datemode)) for sheet in book.sheets()]


def _source(path: Path, title: str, rows: _Rows) -> Source:
    return Source(f'{path}, sheet "{title}"', partial(_blocks, path, rows), title)


def _damage_named(path: Path) -> AbstractContextManager[None]:
    return library_errors_as(f"{path} is not a sound workbook. Copy it again, or save it as CSV.")


def _xlsx_rows(sheet: Any) -> Iterator[Iterable[object]]:
    sheet.reset_dimensions()  # Testers' software often states the wrong size.
    yield from sheet.iter_rows(values_only=True)


def _xls_rows(sheet: Any, datemode: int) -> Iterator[Iterable[object]]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value < thresholds.MAX_WORKBOOK_DURATION_DAYS:
                return datetime.timedelta(days=cell.value)
            return xlrd.xldate_as_datetime(cell.value, datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return int(cell.value) if cell.value.is_integer() else cell.value
        return cell.value if cell.ctype == xlrd.XL_CELL_TEXT else None

    return (map(value, row) for row in sheet.get_rows())


def _blocks(path: Path, read_rows: _Rows) -> Blocks:
    with _damage_named(path):
        rows, count = read_rows(), 0
        while block := list(islice(rows, _BLOCK_ROWS)):
            count += len(block)
            refuse_many_rows(path, count)
            yield "".join("\t".join(map(_cell_text, islice(row, _MAX_COLUMNS))) + "\n" for row in block)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, str):
        text = " ".join(value.split())
        return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
    return "" if value is None else str(value)
