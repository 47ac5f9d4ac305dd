"""Lets a table be read at a phone's width, where its rows are stacked and each value has its heading."""

import re
from html import escape, unescape

_TABLE = re.compile(r"<table([^>]*)>(\s*(?:<thead>)?\s*<tr>.*?)(?=<td|</thead>|</table>)", re.DOTALL)
_MOST_COLUMNS = 12
"""style.css has a rule for each."""


def with_headings_for_phones(page: str) -> str:
    """Gives each table its headings as CSS variables. Users' text is escaped by now, so it holds no tags."""
    return _TABLE.sub(_with_headings, page)


def _with_headings(table: re.Match[str]) -> str:
    headings = re.split(r"<th(?: [^>]*)?>", table[2])[1 : _MOST_COLUMNS + 1]
    texts = (" ".join(unescape(re.sub(r"<[^>]*>", "", heading)).split()) for heading in headings)
    variables = ";".join(f"--h{number}:'{_for_css(text)}'" for number, text in enumerate(texts, 1) if text)
    return f'<table{table[1]} style="{escape(variables)}">{table[2]}' if variables else table[0]


def _for_css(text: str) -> str:
    return re.sub(r"[^\w ,.#%-]", lambda found: f"\\{ord(found[0]):06x} ", text)
