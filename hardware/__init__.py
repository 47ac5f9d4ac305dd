"""The board's design: its schematic, and all that is built from it. Run `python -m hardware`."""
