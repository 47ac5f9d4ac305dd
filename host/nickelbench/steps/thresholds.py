"""The reader's thresholds. Each has its unit in its name, and its reason and source below it."""

MAX_PAUSE_S = 120.0
"""A longer break in the current is a rest, and no longer a pause in one step. Source: our choice."""
