"""The schematic in ngspice: every deck holds the board as drawn, with a cell and the firmware's moves around it."""
