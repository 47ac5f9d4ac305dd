"""Files that hold several cells."""

import pytest

from nickelbench.errors import InputError
from tests.host.logs.made import (
    flows,
    icharger,
    serial,
    xls,
)


@pytest.mark.parametrize(
    "text",
    [
        serial("Slot: 1 t: {s} V: {v} I: -0.4\nSlot: 2 t: {s} V: {v} I: -0.3"),
        "Channel,Time/s,U/V,I/A\n" + serial("0,{s},{v},-0.4\n1,{s},{v},-0.3").split("\n", 2)[2],
        "Time/s;U1/V;I1/A;U2/V;I2/A\n" + serial("{s};{v};-0.4;{v};-0.3").split("\n", 2)[2],
    ],
    ids=["serial", "a column of channels", "numbered columns"],
)
def test_a_table_of_several_cells(read, text):
    assert [flows(read(text, channel=channel)) for channel in "12"] == [[-400], [-300]]
    with pytest.raises(InputError, match="holds 2 cells"):
        read(text)


def test_compare_takes_every_cell_of_a_file(cli, tmp_path):
    (tmp_path / "duo.txt").write_text("\n".join(icharger(1) + icharger(2, current=-30)))
    entries = cli("compare", "duo.txt", "--json").json["entries"]
    assert [entry["discharge"]["capacity_ah"] for entry in entries] == pytest.approx([0.4, 0.3])


def test_a_file_of_one_cell_is_channel_one(read):
    assert flows(read("\n".join(icharger(2)), channel="1")) == [-400]
    with pytest.raises(InputError, match="holds one cell"):
        read("\n".join(icharger(2)), channel="3")


def test_a_workbook_with_a_sheet_for_each_channel(read):
    assert flows(read(xls(("Channel_1-007", -10), ("Channel_1-008", -20)), channel="2")) == [-600]
