"""The schematic in ngspice: each deck is the board as drawn, with a cell and the firmware's moves."""
