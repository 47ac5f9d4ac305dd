"""Draws each sheet as SVG. The schematic only places symbols: wires are routed from its nets, so none can be wrong."""
