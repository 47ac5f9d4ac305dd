"""Excel workbooks."""

import datetime

import pytest

from nickelbench.errors import InputError
from tests.host.logs.made import (
    flows,
    xls,
)


def test_an_old_workbook_keeps_its_dates_and_durations(read):
    trace = read(xls(("Detail", -10)))
    assert (flows(trace), trace.time_s[-1]) == ([-300], 30 * 3600)
    assert trace.started_unix_s == datetime.datetime(2026, 3, 4, tzinfo=datetime.UTC).timestamp()
    with pytest.raises(InputError, match="not a sound workbook"):
        read(xls(("Detail", -10))[:-9000] + "Workbook\0".encode("utf-16-le"))
