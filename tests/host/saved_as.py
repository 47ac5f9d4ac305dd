"""The ways in which editors and systems save a typed file. Each turns its text into bytes."""

import codecs

SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "windows code page": lambda text: text.encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "tabs": lambda text: text.replace("    ", "\t").replace(" = ", "\t=\t").encode(),
    "all indented": lambda text: ("  " + text.replace("\n", "\n  ")).encode(),
    "comments": lambda text: ("# Notes\n" + text.replace("\n", "  # a note\n")).encode(),
    "no-break spaces": lambda text: text.replace(" = ", "\u00a0=\u00a0").replace(" V", "\u00a0V").encode(),
}
