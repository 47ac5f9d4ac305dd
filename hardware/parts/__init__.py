"""The parts that the board is made of, with their pins and the figures that the design rests on."""
