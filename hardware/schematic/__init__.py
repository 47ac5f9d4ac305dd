"""The schematic, a sheet to a file. Netlist, drawings, SPICE decks and error budget are all made from it."""

from hardware.circuit import Board
from hardware.schematic import controller, loop, measurement, output, peripherals, safety, stage, supply


def build_board() -> Board:
    blocks = (supply, controller, loop, stage, output, measurement, safety, peripherals)
    return Board(block.draw() for block in blocks)
