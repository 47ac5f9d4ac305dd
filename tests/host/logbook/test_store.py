"""A logbook shows every edit, can be recovered, and loses nothing to a crash or to another command."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import nickelbench as nb
from nickelbench.logbook.entries import as_text, parse
from nickelbench.logbook.store import COPY_NAME, FILE_NAME, Logbook, changing, read_logbook
from tests.host.capacity_log import cycler_log
from tests.host.lots import add, own_lot, standing

FIXTURE = Path(__file__).parents[2] / "fixtures" / "logbook-format-1"


@pytest.fixture
def rejected(tmp_path):
    lot, log = own_lot(tmp_path), cycler_log(tmp_path / "log.csv", 2100)
    add(lot, log)
    add(lot, log, observe=["leak=yes"])
    return lot


def without_line(number):
    return lambda text: "".join(line for at, line in enumerate(text.splitlines(True), 1) if at != number)


def rewritten_without_the_last(text):
    return as_text(parse(text.encode()).entries[:-1])


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (
            lambda text: text.replace('"leak": "yes"', '"leak": "no"'),
            r"entry 4 was changed.*\(log of cell 1\)",
        ),
        (lambda text: text.replace('"defective": 0', '"defective": 1'), "entry 2 was changed"),
        (without_line(3), "entry 3 is missing"),
        (without_line(4), "entry 4 is missing"),
        (without_line(5), "cut short after entry 4"),
        (lambda text: text[: len(text) // 2], "entry . was changed or damaged"),
        (lambda text: "", "empty"),
        (rewritten_without_the_last, r"lacks entry 4 \(log of cell 1\)"),
        (None, "missing"),
    ],
)
def test_an_edited_logbook_gives_no_verdict_until_it_is_recovered(rejected, edit, named):
    path = rejected.folder / FILE_NAME
    path.write_text(edit(path.read_text())) if edit else path.unlink()
    for use in (
        nb.report_lot,
        nb.history,
        nb.compare,
        lambda folder: nb.withdraw(folder, "log.csv", reason="x"),
    ):
        with pytest.raises(nb.InputError, match=f"{named}.*nickelbench recover"):
            use(rejected.folder)
    assert "Recovered all 4 entries" in nb.recover(rejected.folder)
    approval = standing(rejected)
    assert (approval.verdict, approval.corrections[0].new) == ("rejected", "recovered from their copy")


def test_every_flipped_byte_is_noticed_or_changes_nothing(tmp_path):
    logbook = Logbook(tmp_path)
    logbook.add("inspection", {"serial": "7", "marked": {"date": False}, "measured_mm": {"height": 5.41}})
    content = as_text(logbook.entries).encode()
    for at in range(len(content)):
        for bit in (0, 5, 7):
            found = parse(content[:at] + bytes([content[at] ^ 1 << bit]) + content[at + 1 :])
            assert found.damage or found.entries == logbook.entries


def test_windows_line_ends_and_a_byte_order_mark_are_no_edit(rejected):
    path = rejected.folder / FILE_NAME
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert standing(rejected).verdict == "rejected"


def test_two_files_that_are_damaged_in_different_places_give_the_whole(rejected):
    for name, number in ((FILE_NAME, 2), (COPY_NAME, 4)):
        path = rejected.folder / name
        path.write_text(without_line(number)(path.read_text()))
    nb.recover(rejected.folder)
    assert standing(rejected).verdict == "rejected"


@pytest.mark.parametrize("edit", [without_line(4), lambda text: text.replace('"yes"', '"no"')])
def test_the_same_edit_in_both_files_cannot_be_recovered_into_an_approval(rejected, edit):
    for path in (rejected.folder / FILE_NAME, rejected.folder / COPY_NAME):
        path.write_text(edit(path.read_text()))
    with pytest.raises(nb.InputError, match="Entry 4 cannot be recovered"):
        nb.recover(rejected.folder)
    with pytest.raises(nb.InputError, match="no verdict"):
        standing(rejected)


def test_a_last_entry_that_only_the_damaged_file_had_is_not_dropped(rejected):
    path = rejected.folder / FILE_NAME
    (rejected.folder / COPY_NAME).write_text(rewritten_without_the_last(path.read_text()))
    path.write_text(path.read_text().replace('"yes"', '"no"'))
    with pytest.raises(nb.InputError, match="Entry 4 cannot be recovered"):
        nb.recover(rejected.folder)


def test_a_lost_copy_stops_nothing_and_comes_back_with_the_next_entry(rejected, tmp_path):
    shutil.rmtree(rejected.folder / "backup")
    add(rejected, tmp_path / "log.csv", observe=["note=again"])
    assert (rejected.folder / COPY_NAME).read_bytes() == (rejected.folder / FILE_NAME).read_bytes()


def test_an_edited_script_stops_the_verdict(tmp_path):
    lot = own_lot(tmp_path, ["gives.txt"])
    script = lot.folder / lot.scripts["gives.txt"]
    script.write_text(script.read_text().replace("0.7", "0.1"))
    with pytest.raises(nb.InputError, match=r"gives\.txt, of entry 2"):
        standing(lot)


def test_a_newer_format_is_refused(tmp_path):
    with changing(tmp_path) as logbook:
        logbook.add("logbook", {"format": 2})
    with pytest.raises(nb.InputError, match=r"format 2.*Update nickelbench"):
        read_logbook(tmp_path)


def test_commands_at_once_lose_no_entry_and_a_reader_never_sees_damage(tmp_path):
    def enter(number):
        with changing(tmp_path) as logbook:
            logbook.add("note", {"number": number})
        return len(read_logbook(tmp_path).entries)

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(enter, range(12))) == 13
    assert {entry.data["number"] for entry in read_logbook(tmp_path).of_kind("note")} == set(range(12))


@pytest.mark.parametrize("failing_write", [1, 2, 3])
def test_a_full_disk_adds_nothing_and_loses_nothing(rejected, tmp_path, monkeypatch, failing_write):
    before, writes, fsync = read_logbook(rejected.folder).entries, [], os.fsync

    def full_disk(descriptor):
        writes.append(descriptor)
        if len(writes) >= failing_write:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    log = cycler_log(tmp_path / "more.csv", 2050, day=5)
    with (
        monkeypatch.context() as patch,
        pytest.raises(nb.InputError, match=r"No space left.*Nothing was added"),
    ):
        patch.setattr(os, "fsync", full_disk)
        add(rejected, log)
    assert read_logbook(rejected.folder).entries == before
    add(rejected, log)
    assert len(read_logbook(rejected.folder).entries) == len(before) + 1


KILLED = """
import os, pathlib, sys
from nickelbench.logbook.store import changing
replace, left = pathlib.Path.replace, [int(sys.argv[2])]
def or_die(path, target):
    left[0] -= 1
    return replace(path, target) if left[0] >= 0 else os._exit(9)
pathlib.Path.replace = or_die
with changing(pathlib.Path(sys.argv[1])) as logbook:
    logbook.add("note", {})
"""


@pytest.mark.parametrize("files_replaced", [0, 1])
def test_a_kill_leaves_the_logbook_with_or_without_the_whole_entry(rejected, files_replaced):
    assert (
        subprocess.run([sys.executable, "-c", KILLED, rejected.folder, str(files_replaced)]).returncode == 9
    )
    assert len(read_logbook(rejected.folder).entries) == 4 + files_replaced
    assert standing(rejected).verdict == "rejected"
    nb.withdraw(rejected.folder, "log.csv", reason="the lock is free")


def test_a_logbook_of_format_1_opens_with_every_kind_of_entry(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "lot")
    kinds = {entry.kind for entry in read_logbook(folder).entries}
    assert kinds == {
        "logbook",
        "lot",
        "log",
        "run",
        "inspection",
        "replacement",
        "setting",
        "withdrawal",
        "lab",
        "recovery",
        "reading",
    }
    (tmp_path / "a.csv").write_text("a,b,c\n0,1300,-40\n3600,1200,-40\n7200,1100,-40\n")
    assert nb.read(tmp_path / "a.csv", logbook=folder).current_a == pytest.approx([-0.4] * 3)
    approval = nb.report_lot(folder).approval
    assert sorted(cell.state for cell in approval.cells) == ["done", "withdrawn"]
    assert (approval.verdict, approval.lab.lab, approval.lot.delivery["batch"]) == (
        "approved",
        "Example",
        "B-2",
    )
    assert sorted(correction.reason for correction in approval.corrections)[1:] == [
        "misread",
        "typed wrongly",
        "wrong cell",
        "wrong tester",
    ]
