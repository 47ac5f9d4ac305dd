"""Fits the cell model to real logs, and checks it on logs that were left out."""
