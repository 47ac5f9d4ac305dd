"""Wires on a drawing join what the schematic joins, and nothing else."""

from xml.etree import ElementTree

import pytest

from hardware.circuit import GND, Board, DesignError, Sheet
from hardware.drawing.router import Router
from hardware.drawing.sheet import draw_sheet
from hardware.parts.analog import OPAMP
from hardware.parts.passives import resistor


@pytest.mark.hardware
def test_every_part_is_on_a_drawing_with_its_value(board):
    texts = "\n".join(
        text for sheet in board.sheets for text in ElementTree.fromstring(draw_sheet(board, sheet)).itertext()
    )
    words = " ".join(texts.split())
    for reference, component in board.components.items():
        units = component.part.units
        for letter, unit in zip("ABCD" if len(units) > 1 else [""], units, strict=False):
            assert f"{reference}{letter} {unit.value or component.part.value}" in words


def test_two_nets_cross_at_a_right_angle_and_share_one_point():
    pins = {(0, 5): ("A", (1, 0)), (10, 5): ("A", (-1, 0)), (5, 0): ("B", (0, 1)), (5, 10): ("B", (0, -1))}
    frame = {point for n in range(11) for point in ((n, 0), (n, 10), (0, n), (10, n))}
    router = Router(frame, pins)
    level, upright = router.route("A", [(0, 5), (10, 5)]), router.route("B", [(5, 0), (5, 10)])
    assert level.keys() & upright.keys() == {(5, 5)}
    assert (level[5, 5], upright[5, 5]) == ({(1, 0), (-1, 0)}, {(0, 1), (0, -1)})


def test_a_wire_goes_round_another_nets_pin():
    router = Router(set(), {(0, 0): ("A", (1, 0)), (10, 0): ("A", (-1, 0)), (5, 0): ("B", (0, 1))})
    assert not {(5, 0), (5, 1)} & router.route("A", [(0, 0), (10, 0)]).keys()


def test_a_wire_with_no_way_through_is_refused():
    router = Router({(1, 0), (-1, 0), (0, 1), (0, -1)}, {(0, 0): ("A", (1, 0)), (9, 0): ("A", (-1, 0))})
    with pytest.raises(DesignError, match="no room for a wire of A"):
        router.route("A", [(9, 0), (0, 0)])


def small_sheet():
    sheet = Sheet(1, "test", "Test")
    sheet.group("", 0, 0)
    sheet.add("R101", resistor("1 kΩ"), "5 5", "IN", GND)
    return sheet


def test_symbols_on_top_of_each_other_are_refused():
    sheet = small_sheet()
    sheet.add("R102", resistor("1 kΩ"), "6 5", "IN", GND)
    with pytest.raises(DesignError, match="R102 is drawn over"):
        draw_sheet(Board([sheet]), sheet)


def test_a_reference_used_twice_is_refused():
    with pytest.raises(DesignError, match="R101 is on the schematic twice"):
        small_sheet().add("R101", resistor("1 kΩ"), "15 5", "IN", GND)


def test_a_chip_with_no_supply_is_refused():
    sheet = small_sheet()
    sheet.add("U101", OPAMP, "15 5", "IN", GND, "OUT")
    with pytest.raises(DesignError, match=r"U101: the pins \['V\+', 'V-'\]"):
        Board([sheet])
