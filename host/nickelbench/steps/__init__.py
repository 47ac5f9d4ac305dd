"""Finds the steps of a trace, measures them and cross-checks them, for the judge and the reader alike."""

from nickelbench.steps.listing import find_steps
from nickelbench.steps.measuring import measure_step

__all__ = ["find_steps", "measure_step"]
