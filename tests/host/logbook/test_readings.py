"""A logbook remembers the columns of a kind of log."""

import pytest

import nickelbench as nb
from nickelbench.api.readings import remember_columns
from nickelbench.logbook.readings import Reading, remembered_reading
from tests.app.logs import home_made_log
from tests.host.lots import AMBIENT, LABEL, file_in

COLUMNS = "time=3:min,voltage=2:mV,current=1:10 mA"
NOTHING = Reading(None, {})


@pytest.fixture
def book(tmp_path):
    remember_columns(tmp_path / "logbook", home_made_log(tmp_path / "first.txt", 2100), Reading(COLUMNS, {}))
    return tmp_path / "logbook"


def test_a_command_uses_the_logbook_that_it_is_near_and_says_so(book, tmp_path, cli):
    home_made_log(tmp_path / "a.txt", 2200)
    done = cli("steps", "a.txt", "--json")
    assert done.json["steps"][-1]["capacity_ah"] == pytest.approx(2.2, rel=1e-3)
    assert COLUMNS in done.stderr and "remembers for its header" in done.stderr
    book.rename(tmp_path / "other")
    assert cli("steps", "a.txt").returncode == 2
    assert [
        cli(command, "a.txt", "--logbook", "other").returncode for command in ("steps", "table", "export")
    ] == [0] * 3


def test_a_lot_inside_the_logbook_reads_its_logs_so(book, tmp_path):
    logs = [home_made_log(tmp_path / f"{seed}.txt", 2100 + 40 * seed, seed) for seed in (1, 2)]
    assert nb.check_lot(logs, out=book / "lots" / "a", **LABEL, **AMBIENT).verdict == "approved"
    with pytest.raises(nb.InputError, match="has no column named"):
        nb.check_lot(logs, out=tmp_path / "elsewhere", **LABEL, **AMBIENT)


def test_a_filed_log_keeps_its_columns_when_others_are_remembered(book, tmp_path):
    log = home_made_log(tmp_path / "a.txt", 2200)
    assert file_in(book, log, "A").verdict == "pass"
    remember_columns(book, log, Reading(COLUMNS.replace("10 mA", "mA"), {}))
    assert file_in(book, log, "A").verdict == "pass"
    assert [row["verdict"] for row in nb.history(book).rows] == ["pass"]


def test_given_columns_another_header_or_forgetting_leave_it_out(book, tmp_path):
    log, given = home_made_log(tmp_path / "a.txt", 2200), Reading("time=1", {})
    assert remembered_reading([log], given, book) == given
    assert remembered_reading([log], NOTHING, book, has_current=True).columns == "time=3:min,voltage=2:mV"
    (tmp_path / "b.txt").write_text(log.read_text().replace("k3", "k4"))
    assert remembered_reading([tmp_path / "b.txt"], NOTHING, book) == NOTHING
    by_name = remembered_reading([log, tmp_path / "b.txt"], NOTHING, book).columns
    assert by_name == "time=k3:min,voltage=k2:mV,current=k1:10 mA"
    remember_columns(book, log, NOTHING)
    assert remembered_reading([log], NOTHING, book) == NOTHING


def test_only_what_holds_for_every_file_of_the_kind_is_remembered(book, tmp_path):
    log = tmp_path / "first.txt"
    remember_columns(book, log, Reading(COLUMNS, {"dates": "dmy", "direction": "charge", "trust": "counter"}))
    assert remembered_reading([log], NOTHING, book).read == {"dates": "dmy"}


def test_a_file_with_no_header_is_known_by_the_form_of_its_rows(book, tmp_path):
    def log(name, row):
        (tmp_path / name).write_text("".join(row.format(second) for second in range(20)))
        return [tmp_path / name]

    remember_columns(book, *log("a", "{},1.300,0.40\n"), Reading("time=1,voltage=2,current=3", {}))
    assert remembered_reading(log("b", "{},1.251,0.20\n"), NOTHING, book).columns
    assert remembered_reading(log("c", "{},0.20,1.251\n"), NOTHING, book) == NOTHING
