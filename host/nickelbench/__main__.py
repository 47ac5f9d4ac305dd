"""Lets `python -m nickelbench` stand for the command."""

from nickelbench.cli.app import main

main()
