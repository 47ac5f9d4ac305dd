"""Draws each sheet as SVG. The schematic only places the symbols; wires are routed from its nets."""
