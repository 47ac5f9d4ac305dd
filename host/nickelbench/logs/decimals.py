"""Reads columns of plain decimals, each with a fixed number of places, eight digits at a time.

That is how testers print. It is several times quicker than numpy's parser, and gives the same bits: a whole
number under 2**53, divided by a power of ten, is rounded once.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nickelbench.trace import Column

Words = NDArray[np.uint64]
Places = NDArray[np.intp]

_WORD = 8
_MAX_DIGITS = 15
_EACH_BYTE = 0x0101010101010101
_LAST_BYTES = np.array([2**64 - 2 ** (8 * (_WORD - count)) for count in range(_WORD + 1)], dtype=np.uint64)


def read_decimals(
    text: str, delimiter: str, mark: str, width: int, indexes: Sequence[int]
) -> list[Column] | None:
    """The columns at `indexes` of whole lines, or None unless every line and value is plain."""
    if not text.isascii() or '"' in text or mark == delimiter or max(indexes) >= width:
        return None
    raw = bytes(2 * _WORD) + text.encode("ascii")
    letters = np.frombuffer(raw, np.uint8)
    breaks = letters == ord("\n")
    ends = np.flatnonzero(breaks | (letters == ord(delimiter)))
    if (
        not len(ends)
        or len(ends) != width * np.count_nonzero(breaks)
        or not breaks[ends[width - 1 :: width]].all()
    ):
        return None
    # Word n is the eight letters that end before letter n + 8.
    words: Words = np.ndarray((len(raw) - _WORD + 1,), "<u8", raw, strides=(1,))
    # Row n holds the ends of column n side by side, which numpy reads far more quickly.
    column_ends = np.ascontiguousarray(ends.reshape(-1, width).T)
    line_starts = np.append(2 * _WORD, column_ends[-1, :-1] + 1)
    columns = []
    for index in indexes:
        starts = column_ends[index - 1] + 1 if index else line_starts
        column = _read_column(letters, words, starts, column_ends[index], ord(mark))
        if column is None:
            return None
        columns.append(column)
    return columns


def _read_column(
    letters: NDArray[np.uint8], words: Words, starts: Places, ends: Places, mark: int
) -> Column | None:
    places = len(letters[starts[0] : ends[0]].tobytes().partition(bytes([mark]))[2])
    minus = letters.take(starts) == ord("-")
    marks = ends - (places + 1 if places else 0)
    counts = marks - starts - minus
    shortest, longest = int(counts.min()), int(counts.max())
    if shortest < 1 or max(longest, places) > _WORD or longest + places > _MAX_DIGITS:
        return None
    if places and (letters.take(marks) != mark).any():
        return None
    whole_digits = longest if shortest == longest else counts
    last = words[ends - _WORD]
    if not places:
        number = _whole_numbers(last, whole_digits)
    elif longest + places < _WORD:
        # All of it is in one word, so the whole part moves up over the mark.
        fraction = _LAST_BYTES[places]
        joined = (last & fraction) | ((last << np.uint64(8)) & ~fraction)
        number = _whole_numbers(joined, whole_digits + places)
    else:
        whole, part = _whole_numbers(words[marks - _WORD], whole_digits), _whole_numbers(last, places)
        number = None if whole is None or part is None else whole * np.uint64(10**places) + part
    if number is None:
        return None
    values = number.view(np.int64) / 10.0**places
    return np.negative(values, out=values, where=minus)


def _whole_numbers(words: Words, digits: Places | int) -> Words | None:
    """What the last `digits` letters of each word spell, or None if one is no digit. It reuses `words`."""
    words ^= np.uint64(ord("0") * _EACH_BYTE)
    words &= _LAST_BYTES[digits]
    if np.bitwise_or.reduce(words + np.uint64(0x76 * _EACH_BYTE)) & np.uint64(0x80 * _EACH_BYTE):
        return None
    # Neighbouring digits are joined into pairs, the pairs into fours, and those into eights.
    for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
        words *= np.uint64((10 ** (bits // 8) << bits) + 1)
        words >>= np.uint64(bits)
        words &= np.uint64(mask)
    return words
