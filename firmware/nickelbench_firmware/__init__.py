"""What runs on the RP2040, on MicroPython's unix port and under CPython."""

VERSION = "0.2.0"
