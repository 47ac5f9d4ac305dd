"""A file is taken out by its name and with a reason, and no other way takes a failure out."""

import shutil

import pytest

import nickelbench as nb
from nickelbench.lot import add_log
from tests.host.capacity_log import cycler_log
from tests.host.lots import LABEL, add, own_lot, standing, words_of


def test_a_log_that_was_added_to_the_wrong_cell_can_be_moved(tmp_path, cli):
    lot, good = own_lot(tmp_path, cells=2), cycler_log(tmp_path / "good.csv", 2100, seed=1)
    add(lot, good, observe=["leak=yes"])
    assert "Missing option" in cli("withdraw", "lot", "good.csv").stderr
    assert (
        "from cell 1 (fail, 2100 mAh, leak=yes)"
        in cli("withdraw", "lot", "good.csv", "--reason", "of <b>cell 2").stdout
    )
    assert standing(lot).verdict == "incomplete"
    add(lot, good, "2")
    add(lot, cycler_log(tmp_path / "own.csv", 2100, seed=2))
    report = nb.report_lot(lot.folder)
    assert report.verdict == "approved"
    for summary in (report, nb.history(lot.folder), nb.compare(lot.folder)):
        assert "1 good.csv fail, 2100 mAh, leak=yes withdrawn of <b>cell 2" in words_of(summary, tmp_path)
        assert summary.to_dict()["corrections"][0]["reason"] == "of <b>cell 2"


def test_a_name_that_fits_several_files_or_none_withdraws_nothing(tmp_path):
    lot = own_lot(tmp_path, cells=2)
    for serial in "12":
        add(lot, cycler_log(tmp_path / "log.csv", 2100, seed=int(serial)), serial)
    for name, reason, words in [
        ("log.csv", "slip", r"Several different files.*--serial"),
        ("lug.csv", "slip", r"It holds: .*log\.csv"),
        ("log.csv", " ", "needs 1 to"),
    ]:
        with pytest.raises(nb.InputError, match=words):
            nb.withdraw(lot.folder, name, reason=reason)
    assert standing(lot).verdict == "approved"
    assert [each.serial for each in nb.withdraw(lot.folder, "log.csv", reason="slip", serial="2")] == ["2"]
    assert [each.serial for each in nb.withdraw(lot.folder, "log.csv", reason="slip")] == ["1"]
    with pytest.raises(nb.InputError, match="already withdrawn"):
        nb.withdraw(lot.folder, "log.csv", reason="slip")


def test_a_changed_copy_is_put_back_by_adding_its_original(tmp_path):
    lot, log = own_lot(tmp_path), cycler_log(tmp_path / "log.csv", 1700, tries=5)
    add(lot, log)
    cycler_log(next(lot.folder.glob("logs/*/log.csv")), 2100)
    with pytest.raises(nb.InputError, match=r"of entry 3, is gone or has changed.*withdraw"):
        standing(lot)
    assert add(lot, log).verdict == "fail"


def test_reading_a_failed_log_in_another_way_needs_a_reason(tmp_path, caplog):
    lot, log = own_lot(tmp_path), cycler_log(tmp_path / "log.csv", 1700, tries=5)
    add(lot, log)
    assert add(lot, log, columns="current=3:1.25A").verdict == "fail"
    assert "still read that way" in caplog.text
    assert add(lot, log, columns="current=3:1.25A", reason="another shunt").verdict == "invalid"
    assert str(standing(lot).corrections[0]).startswith(
        "Cell 1, how log.csv is read: no options → current=3:1.25A"
    )


def run_in(lot, name, **emu):
    cell, out = lot.cell_path(lot.members[0]), lot.folder / "runs" / name
    return nb.run(lot.folder / lot.scripts["gives.txt"], cell=cell, emulate=True, emu=emu, out=out).run_file


@pytest.mark.parametrize("replaced", [False, True])
def test_a_failed_run_file_cannot_just_be_deleted(tmp_path, replaced):
    lot = own_lot(tmp_path, ["gives.txt"])
    run_in(lot, "weak.nbrun", capacity="600mAh").unlink()
    run_in(lot, "weak.nbrun" if replaced else "sound.nbrun")
    with pytest.raises(nb.InputError, match=r"weak\.nbrun, of entry 3 \(run of cell 1\), is gone"):
        standing(lot)
    nb.withdraw(lot.folder, "weak.nbrun", reason="it was of another cell")
    assert standing(lot).verdict == "approved"


def test_an_older_copy_of_a_run_file_does_not_undo_an_observation(tmp_path):
    lot = own_lot(tmp_path, ["resistance"])
    path = lot.folder / "runs" / "a.nbrun"
    nb.run("resistance", cell=lot.cell_path(lot.members[0]), emulate=True, out=path)
    shutil.copy(path, tmp_path / "before")
    with nb.open_run(path) as run:
        run.observe("leak=yes")
    shutil.copy(tmp_path / "before", lot.folder / "copy.nbrun")
    assert standing(lot).verdict == "rejected"
    shutil.copy(tmp_path / "before", path)
    with pytest.raises(nb.InputError, match="lacks observations"):
        standing(lot)


def test_a_run_file_that_cannot_be_read_can_be_withdrawn(tmp_path):
    lot = own_lot(tmp_path, ["gives.txt"])
    run_in(lot, "sound.nbrun")
    (lot.folder / "runs" / "torn.nbrun").write_text("torn")
    assert nb.withdraw(lot.folder, "torn.nbrun", reason="a broken copy")[0].old == "could not be read"
    assert standing(lot).verdict == "approved"


def test_another_file_of_the_same_name_withdraws_nothing(tmp_path):
    lot = own_lot(tmp_path)
    add(lot, cycler_log(tmp_path / "log.csv", 1800))
    (tmp_path / "other").mkdir()
    with pytest.raises(nb.InputError, match="holds no file"):
        nb.withdraw(lot.folder, cycler_log(tmp_path / "other" / "log.csv", 2100), reason="slip")
    assert nb.withdraw(lot.folder, shutil.copy(tmp_path / "log.csv", tmp_path / "other"), reason="slip")


def test_an_observation_on_a_run_that_was_added_as_a_log_says_how_it_reaches_the_lot(tmp_path, caplog):
    lot, path = own_lot(tmp_path, ["resistance"]), tmp_path / "a.nbrun"
    nb.run("resistance", **LABEL, emulate=True, out=path)
    with (
        pytest.raises(nb.InputError, match="must stay as it is"),
        nb.open_run(add_log(lot.folder, "1", "resistance", [path]).path) as copy,
    ):
        copy.observe("leak=yes")
    with nb.open_run(path) as run:
        run.observe("leak=yes")
    assert "has its own copy of this run" in caplog.text
    add_log(lot.folder, "1", "resistance", [path])
    assert standing(lot).verdict == "rejected"
