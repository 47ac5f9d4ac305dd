"""Dates, times of day and durations written as text, read a whole column at a time.

Texts that differ only in their digits have one shape. Each shape is worked out once, and its digits are
then summed as a matrix.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from nickelbench.trace import Column

MINUTE_S = 60
HOUR_S = 3600
DAY_S = 86_400
_Span = tuple[int, int]
_WIDTH = 48
# How each month's name starts in English, German, French, Spanish, Italian, Portuguese, Dutch and Russian.
_MONTH_STARTS = (
    "jan|ene|gen|янв",
    "feb|fev|фев",
    "mar|mrz|maa|mrt|мар",
    "apr|avr|abr|апр",
    "may|mai|mag|mei|ма[йя]",
    "jun|juin|giu|июн",
    "jul|juil|lug|июл",
    "aug|aou|ago|авг",
    "sep|set|сен",
    "oct|okt|ott|out|окт",
    "nov|ноя",
    "dec|dez|dic|дек",
)
# A shape has one byte for each letter. Russian letters take the 32 control codes that follow ASCII.
_CYRILLIC_START, _CYRILLIC_COUNT, _CYRILLIC_BYTE = ord("А"), 32, 0x80
_SHAPE_LETTERS = str.maketrans("äéû", "aeu") | {
    _CYRILLIC_BYTE + place: ord("а") + place for place in range(_CYRILLIC_COUNT)
}
_DAYS_FROM_1900_TO_1970 = 25_568
_TIME = (
    r"(?:(?P<days>0+):(?=00:00:00(?!0)))?(?P<first>0+):(?P<second>00?)(?::(?P<third>00?))?"
    r"(?:[.,:](?P<fraction>0+))? *(?:(?P<half>[ap])\.?m\b\.?)?"
    r" *(?:z|utc|gmt)? *(?:(?P<east>[-+])(?P<hours>00):?(?P<minutes>00)?)?"
)
_TERM = r"(0+)(?:[.,](0+))? *(d|h|m|s)[a-z]*,? *"
_CLOCK = re.compile(r"\d:\d|\d[-/.]\w+\.?[-/.]\d|\d[.,]? (de )?[^\W\d]{3}.* \d|[a-z]{3} \d.*\d{4}|\d[hm] ?\d")
_TERM_S = {"d": DAY_S, "h": HOUR_S, "m": MINUTE_S, "s": 1}


class _Shape:
    """Where the digits of a time or a date stand, and what they mean."""

    def __init__(self) -> None:
        self.terms: list[tuple[_Span, float]] = []
        """Digits, and the seconds that one of them stands for."""
        self.hour: _Span | None = None
        """Set on a twelve-hour clock."""
        self.afternoon = False
        self.year: _Span | None = None
        self.readings: Sequence[tuple[_Span, _Span | int]] = ()
        """Day and month, if the day is written first and if the month is."""


def is_clock(text: str) -> bool:
    """Whether the text looks like a time of day, a date, or a duration such as `1h 30m`."""
    return _CLOCK.search(text.lower()) is not None


def has_time_zone(text: str) -> bool:
    return re.search(r"(?i):\d\d(\.\d+)? *(z\b|utc|gmt|[-+]\d\d)", text) is not None


def has_two_fields(text: str) -> bool:
    """Whether it is like 12:34, which may be hours and minutes or minutes and seconds."""
    return bool(re.fullmatch(r"\d+:\d\d", text.strip()))


def read_clocks(texts: Sequence[str], last_field_s: float = 1.0) -> Column:
    """Seconds since 1970 or, with no date, since zero: one column for day first, one for month first."""
    seconds = np.full((len(texts), 2), np.nan)
    if not len(texts):
        return seconds
    codes = np.array(texts, dtype=f"U{_WIDTH}").view(np.uint32).reshape(-1, _WIDTH)
    letters = _as_bytes(codes)
    digits = letters - np.uint8(ord("0"))
    shapes = np.where(digits < 10, np.uint8(ord("0")), letters).view(f"S{_WIDTH}").ravel()
    order = np.argsort(shapes, kind="stable")
    ordered = shapes[order]
    for rows in np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1):
        if shape := _shape(shapes[rows[0]].decode("latin-1"), last_field_s):
            seconds[rows] = _seconds(shape, digits[rows])
    return seconds


def _as_bytes(codes: NDArray[np.uint32]) -> NDArray[np.uint8]:
    letters = np.minimum(codes, 255).astype(np.uint8)
    if codes.max() >= _CYRILLIC_START:
        is_cyrillic = (codes >= _CYRILLIC_START) & (codes < _CYRILLIC_START + 2 * _CYRILLIC_COUNT)
        letters[is_cyrillic] = _CYRILLIC_BYTE + (codes[is_cyrillic] - _CYRILLIC_START) % _CYRILLIC_COUNT
    return letters


@lru_cache(maxsize=4096)
def _shape(written: str, last_field_s: float) -> _Shape | None:
    text = written.lower().translate(_SHAPE_LETTERS)
    shape = _Shape()
    if time := re.search(_TIME, text):
        text = text[: time.start()] + " " * len(time[0]) + text[time.end() :]
    if re.fullmatch(rf"\s*({_TERM})+\s*", text):
        for term in re.finditer(_TERM, text):
            shape.terms += _with_fraction(term.span(1), term.span(2), _TERM_S[term[3]])
    elif time and (days := re.fullmatch(r"\s*(0{1,3})[-. ]\s*", text)):
        shape.terms.append((days.span(1), DAY_S))
    elif not _add_date(shape, text) and (not time or text.strip()):
        return None
    if time:
        _add_time(shape, time, MINUTE_S if shape.year or time["half"] else last_field_s)
    return shape


def _with_fraction(whole: _Span, fraction: _Span, size_s: float) -> list[tuple[_Span, float]]:
    places = fraction[1] - fraction[0]
    return [(whole, size_s), (fraction, size_s / 10**places)] if places else [(whole, size_s)]


def _add_time(shape: _Shape, time: re.Match[str], last_field_s: float) -> None:
    fields = [time.span(name) for name in ("first", "second", "third") if time[name]]
    size_s = 1.0 if time["third"] or time["fraction"] else last_field_s
    shape.terms += _with_fraction(fields[-1], time.span("fraction"), size_s)
    shape.terms += [(span, size_s * 60**place) for place, span in enumerate(reversed(fields[:-1]), 1)]
    behind = -1 if time["east"] == "+" else 1
    for name, seconds in (("days", DAY_S), ("hours", behind * HOUR_S), ("minutes", behind * MINUTE_S)):
        if time[name]:
            shape.terms.append((time.span(name), seconds))
    if time["half"]:
        shape.hour, shape.afternoon = fields[0], time["half"] == "p"


def _named_month(text: str) -> int | None:
    """The month that the text names. A weekday comes before the month, and may look like one: `mar.`."""
    for word in reversed(re.findall(r"[^\W\d_]+", text)):
        for month, starts in enumerate(_MONTH_STARTS, 1):
            if re.match(starts, word):
                return month
    return None


def _add_date(shape: _Shape, text: str) -> bool:
    """Adds the day, the month and the year to the shape. Returns whether the text holds a date."""
    spans = [digits.span() for digits in re.finditer("0+", text)]
    widths = [end - start for start, end in spans]
    month = _named_month(text) if len(spans) == 2 else None
    if widths == [8]:
        start = spans[0][0]
        spans, widths = [(start, start + 4), (start + 4, start + 6), (start + 6, start + 8)], [4, 2, 2]
    if len(spans) != (2 if month else 3) or sorted(widths)[-2] > 2 or max(widths) not in (2, 4):
        return False
    year_first = widths[0] == 4
    shape.year = spans.pop(0 if year_first else -1)
    if month:
        shape.readings = [(spans[0], month)] * 2
    elif year_first:
        shape.readings = [(spans[1], spans[0])] * 2
    elif text[spans[0][1]] == ".":
        shape.readings = [(spans[0], spans[1])] * 2
    else:
        shape.readings = [(spans[0], spans[1]), (spans[1], spans[0])]
    return True


def _seconds(shape: _Shape, digits: NDArray[np.uint8]) -> Column:
    def number(span: _Span) -> Column:
        return np.asarray((digits[:, span[0] : span[1]] * 10.0 ** np.arange(span[1] - span[0])[::-1]).sum(1))

    seconds = np.zeros(len(digits))
    for span, size_s in shape.terms:
        seconds += number(span) * size_s
    if shape.hour:
        hour = number(shape.hour)
        seconds += (hour % 12 + 12 * shape.afternoon - hour) * HOUR_S
    if shape.year is None:
        return seconds[:, np.newaxis]
    year = number(shape.year)
    year[year < 100] += 2000
    days = [
        _days(
            year, np.full(len(year), float(month)) if isinstance(month, int) else number(month), number(day)
        )
        for day, month in shape.readings
    ]
    return np.column_stack(days) * DAY_S + seconds[:, np.newaxis]


def _days(year: Column, month: Column, day: Column) -> Column:
    """Days since 1970, or NaN for a date that does not exist."""
    months = ((year - 1970) * 12 + month - 1).astype(np.int64)
    first, after = (edge.astype("M8[M]").astype("M8[D]").astype(np.float64) for edge in (months, months + 1))
    # A spreadsheet writes a duration of over a day as a date in January 1900.
    first_of_1900 = np.where(year == 1900, _DAYS_FROM_1900_TO_1970, 0)
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first)
    return np.where(real, first + day - 1 + first_of_1900, np.nan)
