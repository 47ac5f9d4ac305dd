"""Notices a rated capacity that a cell of that size cannot hold. Every current of a test follows from it."""

import math

from nickelbench.cells.cell import Cell

# Our choices, not a standard's: above any true rating that we know of, and far under ten times a usual one.
_MOST_AH = {"AAA": 1.4, "AA": 3.2, "C": 7.5, "D": 15.0, "9 V": 0.45}
_MOST_AH_PER_CM3 = 0.4


def is_too_much_for_its_size(cell: Cell) -> bool:
    """Some labels do claim that much, so this is a reason to ask and not to refuse."""
    designation = cell.designation
    if designation.primary_size:
        return cell.capacity_ah > _MOST_AH[designation.primary_size]
    if not (size_mm := designation.size_mm):
        return False
    volume_mm3 = math.prod(size_mm) if len(size_mm) == 3 else math.pi / 4 * size_mm[0] ** 2 * size_mm[1]
    return cell.capacity_ah > _MOST_AH_PER_CM3 * volume_mm3 / 1000
