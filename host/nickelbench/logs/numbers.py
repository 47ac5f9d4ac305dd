"""Numbers as testers, spreadsheets and people write them."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from nickelbench.logs.names import plain, unit_size

_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?) ?(?P<digits>\d[\d.,' ]*?|[.,]\d+)(?P<power>e[-+]?\d+)?"
    r"(?P<minus>-)?(?(open)\)) ?(?P<unit>[^\W\d]+|°[cf]?)?"
)
_MINUS_SIGNS = str.maketrans("−–’", "--'")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_MAX_NUMBER_CHARS = 40


@lru_cache(maxsize=4096)
def _number_parts(text: str) -> re.Match[str] | None:
    text = text.strip()
    if len(text) > _MAX_NUMBER_CHARS or "\t" in text:
        return None
    return _NUMBER.fullmatch(plain(text).translate(_MINUS_SIGNS))


def is_number(text: str) -> bool:
    return _number_parts(text) is not None


def typed_unit(text: str) -> str:
    """The unit beside a number, if there is one."""
    parts = _number_parts(text)
    return (parts and parts["unit"]) or ""


def read_number(text: str, decimal: str, role: str, size: float) -> float:
    """The number in the column's unit, which is worth `size`. NaN if the text is no number."""
    parts = _number_parts(text)
    scale = unit_size(role, parts["unit"]) if parts and parts["unit"] else size
    if parts is None or scale is None:
        return math.nan
    digits = parts["digits"].replace(" ", "").replace("'", "")
    if "." in digits and "," in digits:
        decimal = "point" if digits.rindex(".") > digits.rindex(",") else "comma"
    if thousands := {"point": ",", "comma": "."}.get(decimal):
        whole = digits.partition("." if thousands == "," else ",")[0]
        if _GROUPED[thousands].fullmatch(whole):
            digits = digits.replace(thousands, "")
    try:
        value = float(digits.replace(",", ".") + (parts["power"] or "")) * (scale / size)
    except ValueError:
        return math.nan
    return -value if parts["open"] or parts["minus"] or parts["sign"] == "-" else value


def decimal_marks(texts: Iterable[str]) -> tuple[set[str], set[str]]:
    """The marks that are surely decimal ones, and those that might also group thousands, as in 1,234."""
    sure, unsure = set(), set()
    for parts in filter(None, map(_number_parts, texts)):
        marks = [letter for letter in parts["digits"] if letter in ".,"]
        if not marks:
            continue
        if not _GROUPED[marks[-1]].fullmatch(parts["digits"]) or parts["power"]:
            sure.add(marks[-1])
        elif len(marks) > 1:
            sure.add("." if marks[-1] == "," else ",")
        else:
            unsure.add(marks[-1])
    return sure, unsure


def last_digit(texts: Iterable[str], decimal: str, role: str, size: float) -> float:
    """What the finest last digit of these numbers is worth, in the column's unit."""
    digits = []
    for parts in filter(None, map(_number_parts, texts)):
        head, tail = parts["digits"].rstrip("., ")[:-1], (parts["power"] or "") + (parts["unit"] or "")
        one, two = (read_number(f"{head}{last}{tail}", decimal, role, size) for last in "12")
        digits.append(float(f"{two - one:.3g}"))
    return min((digit for digit in digits if digit > 0), default=0.0)
