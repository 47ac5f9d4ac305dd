"""The emulated cell. It is physics, and never knows which test is running."""

from nickelbench.emulator.cell.making import CELL_KEYS, make_cell
from nickelbench.emulator.cell.model import CellModel
from nickelbench.emulator.cell.shorted_string import ShortedString

__all__ = ["CELL_KEYS", "CellModel", "ShortedString", "make_cell"]
