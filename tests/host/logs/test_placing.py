"""The order of several files, and the time between them."""

import datetime

import pytest

from nickelbench.errors import Fix
from nickelbench.logs import find_steps, read_log
from tests.host.logs.made import (
    CHARGE,
    CYCLE,
    CYCLE_STEPS,
    DISCHARGE,
    dated,
    figures,
    refusal,
    save,
    table,
)


def test_dated_files_are_put_in_order_with_a_rest_between(tmp_path):
    start = datetime.datetime(2024, 1, 20)
    later = start + datetime.timedelta(days=28, seconds=3000)
    trace = read_log(save(tmp_path, out=dated(later, [DISCHARGE]), into=dated(start, [CHARGE])))
    assert figures(find_steps(trace)) == [CYCLE_STEPS[0], ("rest", 28 * 86400, 0), CYCLE_STEPS[2]]
    assert (trace.events, [name for name, _ in trace.sources]) == ((), ["into", "out"])


def test_the_time_between_undated_files_is_asked_for(tmp_path):
    paths = save(tmp_path, into=table(legs=[CHARGE]), out=table(legs=[DISCHARGE]))
    with refusal("--read between=28d"):
        read_log(paths)
    assert find_steps(read_log(paths, settings={"between": "28d"}))[1].duration_s == 28 * 86400


def test_files_whose_dates_read_two_ways_ask_for_the_order(tmp_path):
    into, out = (dated(datetime.datetime(2024, month, 1), CYCLE, "%d/%m/%Y %H:%M:%S") for month in (2, 3))
    with refusal("--read dates="):
        read_log(save(tmp_path, into=into, out=out))


def test_one_file_given_twice_is_refused(tmp_path):
    with refusal("overlap"):
        read_log(save(tmp_path, log=dated(datetime.datetime(2024, 1, 20), CYCLE)) * 2)


def local_log(start, leg, change=None, hours=0):
    """A log of local dates, whose clock moves by `hours` at the date `change`."""

    def row(t, v, i):
        date = datetime.datetime.fromisoformat(start) + datetime.timedelta(seconds=t)
        if change and date >= datetime.datetime.fromisoformat(change):
            date += datetime.timedelta(hours=hours)
        return f"{t},{v},{i},{date}"

    return table("Test Time (s),U/V,I/A,Date Time", row, [leg])


def rest_s(paths, **settings):
    (rest,) = [step for step in find_steps(read_log(paths, settings=settings)) if step.kind == "rest"]
    return rest.duration_s


@pytest.mark.parametrize(
    ("start", "change", "hours", "later"),
    [
        ("2027-03-14 01:30", "2027-03-14 02:00", 1, "2027-04-11 03:20"),
        ("2027-03-28 01:30", "2027-03-28 02:00", 1, "2027-04-25 03:20"),
        ("2027-10-31 02:30", "2027-10-31 03:00", -1, "2027-11-28 02:20"),
        ("2027-11-07 01:30", "2027-11-07 02:00", -1, "2027-12-05 01:20"),
    ],
)
def test_a_clock_change_inside_the_first_file_does_not_alter_the_storage(
    tmp_path, start, change, hours, later
):
    paths = save(tmp_path, into=local_log(start, CHARGE, change, hours), out=local_log(later, DISCHARGE))
    assert rest_s(paths) == 28 * 86_400


@pytest.mark.parametrize(
    ("start", "later", "choices"),
    [
        ("2027-10-05 09:10", "2027-11-02 09:00", ("28d", "27d23h")),
        ("2027-11-02 09:10", "2027-11-09 09:00", ("7d", "6d23h")),
        ("2027-03-20 09:10", "2027-04-17 10:00", ("27d23h", "28d")),
        ("2027-03-13 17:10", "2027-03-14 10:30", ("15h30min", "16h30min")),
    ],
)
def test_a_clock_change_between_files_is_asked_about_where_its_hour_matters(tmp_path, start, later, choices):
    paths = save(tmp_path, into=local_log(start, CHARGE), out=local_log(later, DISCHARGE))
    with refusal(f"--read between={choices[0]}") as caught:
        read_log(paths)
    assert caught.value.fixes == (Fix("--read", "between", choices),)
    assert abs(rest_s(paths, between=choices[0]) - rest_s(paths, between=choices[1])) == 3600


def test_a_clock_change_between_files_is_only_noted_where_its_hour_cannot_matter(tmp_path):
    paths = save(
        tmp_path, into=local_log("2027-03-20 09:10", CHARGE), out=local_log("2027-04-17 15:00", DISCHARGE)
    )
    assert rest_s(paths) == 28 * 86_400 + 5 * 3600
    assert "--read between=28d4h" in read_log(paths).notes[-1]


def test_dates_in_utc_have_no_summer_time(tmp_path):
    into, out = (
        dated(datetime.datetime.fromisoformat(start), [leg], "%Y-%m-%dT%H:%M:%SZ")
        for start, leg in (("2027-03-20 09:10", CHARGE), ("2027-04-17 10:00", DISCHARGE))
    )
    assert rest_s(save(tmp_path, into=into, out=out)) == 28 * 86_400


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S"])
@pytest.mark.parametrize("title", ["Test Time", "x"])
@pytest.mark.parametrize(
    ("start", "days"),
    [("2027-05-05 23:30", 28), ("2027-05-20 08:00", 14), ("2027-06-03 08:00", 14)],
    ids=["midnight in the first", "day over 12 in the first", "day over 12 in the second"],
)
def test_any_one_file_settles_the_order_of_day_and_month(tmp_path, form, title, start, days):
    first = datetime.datetime.fromisoformat(start)
    later = first + datetime.timedelta(days=days, seconds=3000)
    into, out = (
        dated(*pair, form).replace("Test Time", title) for pair in ((first, [CHARGE]), (later, [DISCHARGE]))
    )
    paths = save(tmp_path, into=into, out=out)
    assert rest_s(paths) == days * 86_400
    assert read_log(paths).started_unix_s == first.replace(tzinfo=datetime.UTC).timestamp()


def test_an_order_in_which_the_files_would_overlap_is_ruled_out(tmp_path):
    # The first file starts on 2 January. From 1 February, its 41 days would span the second file.
    title = "Resultfile from Basytec\nStart of Test: 01/02/2027 10:00:00\nTime[h],U[V],I[A]\n"
    into = title + "".join(f"{hours},{1.3 + hours / 1e4},0.01\n" for hours in range(0, 1000, 10))
    out = dated(datetime.datetime(2027, 3, 2, 12), [DISCHARGE], "%d.%m.%Y %H:%M:%S")
    trace = read_log(save(tmp_path, into=into, out=out))
    assert trace.started_unix_s == datetime.datetime(2027, 1, 2, 10, tzinfo=datetime.UTC).timestamp()
