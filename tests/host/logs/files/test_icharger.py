"""Junsi iCharger logs."""

import pytest

from tests.host.logs.made import (
    flows,
    icharger,
)


@pytest.mark.parametrize("separator", [";", ",", "\t"])
@pytest.mark.parametrize("cells", [6, 10])
def test_an_icharger_log_is_read_without_its_resistance_rows(read, separator, cells):
    lines = ["@Model:X6; Fireware:V2.0.6", "", *icharger(cells=cells), "$1;2;3610000;4;1;-4"]
    lines.insert(9, "$1;128;3000;0;172;33;35;35;33;36;0;0;0;39")
    trace = read("\r\n".join(lines).replace(";", separator))
    assert (flows(trace), len(trace.time_s), trace.instrument.name) == ([-400], 361, "iCharger X6")
    assert (trace.voltage_v[0], trace.surface_c[0]) == pytest.approx((1.3, 21.5))
    assert "Dropped 1 row" in trace.notes[0]


def test_an_icharger_with_two_outputs_holds_two_cells(read):
    lines = [line for pair in zip(icharger(1), icharger(2, current=-30), strict=True) for line in pair]
    assert flows(read("\n".join(lines), channel="2")) == [-300]


def test_an_older_icharger_writes_no_time_and_no_sign(read):
    lines = [f"$1;2;;12000;{1300 - row // 6};40;0;0;0;0;0;0;300;215;{row * 2 // 9};17" for row in range(1801)]
    assert flows(read("\n".join(lines))) == [-400]
