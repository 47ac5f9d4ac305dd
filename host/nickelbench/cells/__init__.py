"""The cell under test: its designation, its ratings and what its maker declares."""

from nickelbench.cells.cell import Cell
from nickelbench.cells.designation import Chemistry, Designation, Family, RateClass, read_designation
from nickelbench.cells.reading import read_cell

__all__ = ["Cell", "Chemistry", "Designation", "Family", "RateClass", "read_cell", "read_designation"]
