"""The logbook: a folder with the files of some cells, and one list of entries that only grows."""
