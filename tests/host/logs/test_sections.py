"""Several tests, one after another, in one table."""

import pytest

from nickelbench.errors import Fix
from nickelbench.logs import find_steps
from tests.host.logs.made import (
    CHARGE,
    CYCLE_STEPS,
    DISCHARGE,
    HEADER,
    figures,
    flows,
    refusal,
    table,
)


def two_tests(header, row, between="", second_start_s=0):
    first = table(header, lambda t, v, i: row.format(t=t, v=v, i=i, name="left", n=7), [(1810, -1, 1.3, 1.0)])
    second = table(
        between or None,
        lambda t, v, i: row.format(t=t + second_start_s, v=v, i=i, name="right", n=8),
        [(3610, -0.7, 1.3, 1.0)],
    )
    return first + second


TWO_TESTS = {
    "repeated header": two_tests(HEADER, "{t},{v},{i}", HEADER),
    "titles and header": two_tests(
        f"Rated,2.0\n{HEADER}", "{t},{v},{i}", f"\nRated,2.0,0.7\nBy,me,too\n{HEADER}"
    ),
    "label of any title": two_tests(f"{HEADER},Remark", "{t},{v},{i},{name}"),
    "numbered runs": two_tests(f"Run,{HEADER}", "{n},{t},{v},{i}"),
    "cell's name, with time running on": two_tests(f"Cell ID,{HEADER}", "{name},{t},{v},{i}", "", 1810),
}


@pytest.mark.parametrize("form", TWO_TESTS)
def test_two_tests_are_listed_as_channels_and_never_added_up(read, form):
    with refusal("holds 2 tests") as caught:
        read(TWO_TESTS[form])
    assert caught.value.fixes == (Fix("--read", "channel", ("1", "2", "all")),)
    assert [flows(read(TWO_TESTS[form], channel=channel)) for channel in "12"] == [[-500], [-700]]


@pytest.mark.parametrize("form", TWO_TESTS)
def test_the_user_may_say_that_they_are_one_test(read, form):
    assert len(read(TWO_TESTS[form], channel="all").time_s) == 181 + 361


def test_compare_takes_each_test(cli, tmp_path):
    (tmp_path / "two.csv").write_text(TWO_TESTS["repeated header"])
    entries = cli("compare", "two.csv", "--json").json["entries"]
    assert [entry["discharge"]["capacity_ah"] for entry in entries] == pytest.approx([0.5, 0.7])


def test_step_names_with_a_time_that_restarts_are_one_test(read):
    text = table(f"Test,{HEADER}", "Charge,{t},{v},{i}", [CHARGE]) + table(
        None, "Discharge,{t},{v},{i}", [DISCHARGE]
    )
    assert flows(read(text)) == [167, -389]


def test_a_second_table_with_a_label_of_its_own_is_no_second_test(read):
    text = table(f"RAW,{HEADER}", "RAW,{t},{v},{i}") + "\nFIT,SOC,OCV,ESR\n"
    assert figures(find_steps(read(text + "".join(f"FIT,{n},1.3,0.02\n" for n in range(9))))) == CYCLE_STEPS
