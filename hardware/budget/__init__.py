"""Worst-case arithmetic on the parts list: errors and heat."""
