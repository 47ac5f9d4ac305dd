"""The command line: the only part of the host that prints."""
