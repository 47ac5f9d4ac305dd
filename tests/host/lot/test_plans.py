"""Plans, and dealing a lot from one."""

import hashlib
from collections import Counter

import pytest

from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.lot import assess, deal_lot, open_lot
from nickelbench.lot.duties import duties, storage_ruling
from nickelbench.lot.plan import BUILT_IN

BUTTON = read_cell("HB 116/054", "80mAh")
STANDARD = BUILT_IN["standard"].read_text()


@pytest.mark.parametrize(("plan", "cells", "stored"), [("standard", 41, 20), ("high-recovery", 61, 40)])
def test_the_built_in_plans_are_the_tables_of_10_2_1(tmp_path, plan, cells, stored):
    lot = deal_lot(tmp_path, BUTTON, plan)
    groups = {each.group.name: (each.size, each.group.defective) for each in assess(lot).groups}
    assert groups == {"A": (cells, 0), "B": (5, 1), "C": (5, 0), "D": (5, 1), "E": (5, 1), "F": (stored, 1)}
    assert lot.plan.defective == 3
    tests = {
        name: [duty.procedure.id.split("/")[1] for duty in duties(lot, lot.select(name)[0])]
        for name in "BCDE"
    }
    assert tests == {
        "B": ["7.2.1", "7.2.2"],
        "C": ["7.2.1", "7.6.1", "7.7"],
        "D": ["7.2.1", "7.4.1.1"],
        "E": ["7.2.1", "7.3"],
    }
    storages = Counter(tuple(duties(lot, member)[1].cell.declared.values()) for member in lot.select("F"))
    assert (set(storages.values()), {kind[0] for kind in storages}) == ({5}, {2, 6, 12, 18})


def test_a_cell_with_no_vent_is_spared_the_gas_release_test(tmp_path):
    lot = deal_lot(tmp_path, read_cell("HB 116/054", "80mAh", None, ["vent=no"]))
    assert not any(duty.procedure.hazardous for duty in duties(lot, lot.select("C1")[0]))


def test_the_deal_can_be_worked_out_from_the_recorded_seed(tmp_path):
    deal_lot(tmp_path, BUTTON)
    lot = open_lot(tmp_path)
    serials = [f"{number:02}" for number in range(1, 42)]
    drawn = sorted(serials, key=lambda serial: hashlib.sha256(f"{lot.seed}:{serial}".encode()).hexdigest())
    assert [member.serial for member in (*lot.select("B"), *lot.select("spare"))] == [*drawn[:5], drawn[-1]]


def test_each_cell_file_gives_the_lots_cell_with_its_serial(tmp_path):
    cell = read_cell("HF 18/07/49", "650mAh", None, ["class=M", "minus-dv=5mV", "age=30d"])
    lot = deal_lot(tmp_path, cell, serials=[f'lot "7"/{number}' for number in range(41)])
    read = read_cell(lot.cell_path(lot.members[0]))
    assert read.as_json() == cell.as_json() | {"serial": lot.members[0].serial}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "Update nickelbench"),
        ("spares =", "spare =", "Did you mean spares"),
        ("cells = 20", "cells = 21", "split evenly"),
        ("cells = 20", "cells = 2000", "at most 1000"),
        ("cells = 20", "cells = -4", "whole number"),
        ("cells = 20", 'cells = "all"', "split evenly"),
        ('name = "B"', 'name = "a"', "two groups alike"),
        ("defective = 0\n", "", "lacks defective"),
        ("2017/7.5", "2017/7.55", "neither a test nor a script"),
        ("months = 18", "moths = 18", "Did you mean months"),
        ('"HB"', '"HR"', "not for HB 116/054"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_is_written(tmp_path, old, new, cause):
    (tmp_path / "plan.toml").write_text(STANDARD.replace(old, new))
    with pytest.raises(InputError, match=cause):
        deal_lot(tmp_path / "lot", BUTTON, str(tmp_path / "plan.toml"))
    assert not (tmp_path / "lot").exists()


@pytest.mark.parametrize(
    ("serials", "cause"), [(["a"] * 40, "takes 41"), (["a/b", "A:B", *map(str, range(39))], "of its own")]
)
def test_serial_numbers_must_fit_the_plan_and_differ(tmp_path, serials, cause):
    with pytest.raises(InputError, match=cause):
        deal_lot(tmp_path, BUTTON, serials=serials)


def test_a_lot_is_dealt_only_once(tmp_path):
    deal_lot(tmp_path, BUTTON)
    with pytest.raises(InputError, match="only once"):
        deal_lot(tmp_path, BUTTON)


@pytest.mark.parametrize("plan", ["standard", "high-recovery"])
def test_a_high_recovery_designation_gets_the_high_recovery_plan(tmp_path, plan):
    lot = deal_lot(tmp_path, read_cell("HFLF 18/07/49", "600mAh"), plan)
    assert len(lot.members) == 61
    assert {duties(lot, member)[1].procedure.id for member in lot.select("F")} == {"61951-2:2017/7.10.2"}


def test_a_copy_of_the_ordinary_plan_is_refused_for_high_recovery_cells(tmp_path):
    (tmp_path / "plan.toml").write_text(STANDARD)
    with pytest.raises(InputError, match="Use --plan high-recovery"):
        deal_lot(tmp_path / "lot", read_cell("HFLF 18/07/49", "600mAh"), str(tmp_path / "plan.toml"))


@pytest.mark.parametrize(
    ("age", "stored"),
    [("1 month", {2: 5, 6: 5, 12: 5, 18: 5}), ("4 months", {6: 10, 12: 5, 18: 5}), ("400d", {18: 20})],
)
def test_cells_that_are_too_old_for_their_storage_time_take_the_next(tmp_path, age, stored):
    lot = deal_lot(tmp_path, read_cell("HB 116/054", "80mAh", None, [f"age={age}"]))
    assert Counter(duties(lot, member)[1].cell.declared["months"] for member in lot.select("F")) == stored
    assert (storage_ruling(lot) is None) == (2 in stored)


def test_cells_that_are_past_the_standards_table_cannot_be_stored(tmp_path):
    with pytest.raises(InputError, match="no limit past 18 months"):
        deal_lot(tmp_path, read_cell("HB 116/054", "80mAh", None, ["age=19 months"]))
