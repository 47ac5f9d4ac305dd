"""The number of cells in series."""

from dataclasses import replace

import pytest

from nickelbench.cells import read_cell
from tests.host.judge.made_up import H, Log, judged
from tests.host.judge.scenarios import capacity_bench


@pytest.mark.parametrize(("cells", "said"), [(5, 4), (5, 6), (2, 3), (7, 6), (7, 8), (5, 5), (12, 12)])
def test_the_number_of_cells_is_checked(check, cells, said):
    result = check(capacity_bench(series=cells), "maccor", series=said, every_s=300)
    told = any(f"give --series {cells}" in each.message for each in result.deviations)
    assert (result.verdict, told) == (("pass", False) if cells == said else ("invalid", True))


def test_a_cell_too_many_shows_at_rest_where_a_high_rate_hides_it():
    log = Log().discharge(H, from_v=7 * 1.25, to_v=6).step(0.1, 16 * H, 7 * 1.44).step(0.0, H, 7 * 1.4)
    log.discharge(0.8 * H, 1, from_v=7 * 1.25, to_v=5.4)
    result = judged(log, "61951-2:2003/7.2.1", read_cell("HRM 15/51", "2Ah", 6, None))
    assert any("give --series 7" in each.message for each in result.deviations)


@pytest.mark.parametrize(("logged", "given"), [(4, 1), (1, 4)])
def test_the_wrong_number_of_cells_is_no_pass_and_no_fail(logged, given):
    trace = Log(600).empty().charge(0.1, 48 * H).rest().discharge(5.2 * H).trace()
    cell = read_cell("HRM 15/51", "2Ah", given, None)
    result = judged(replace(trace, voltage_v=trace.voltage_v * logged), "overcharge", cell)
    assert result.verdict == "invalid"
    assert any(f"--series {logged}" in each.message for each in result.deviations)
