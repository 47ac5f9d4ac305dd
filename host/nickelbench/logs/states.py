"""Reads a tester's own word for a step, such as `CC_DChg` or `Entladen`."""

import re
from functools import lru_cache

from nickelbench.logs.names import plain

_WORD_START = r"(?<![^\W\d_])"
_WORD_END = r"(?![^\W\d_])"
_CHARGE_STEM = rf"(?:charg|chrg|chg|cha{_WORD_END}|lad|carg|carreg|caric|ładow|заряд)"
_DISCHARGE_PREFIX = "(?:d|ds|dis|d[eé]s?|s|ent|ont|u[nrt]|af|roz|раз)"
_DISCHARGE = "|".join(
    (
        rf"{_WORD_START}(?:c[cvpr])*{_DISCHARGE_PREFIX}[\W_]?{_CHARGE_STEM}",
        rf"^d$|^d-c|{_WORD_START}(?:dis|disc|dsc|dsch){_WORD_END}|dch{_WORD_END}",
        r"disch\w*|dsg|(?:ent|ont)lad|d[eé]s?c(?:h?arg|arreg)|scaric|разряд|vyb[ií]j|放电|放電|방전",
    )
)
# A stem that follows a discharge prefix inside a longer word, as in `xdchg`, says nothing.
_CHARGE = "|".join(
    (
        rf"^c$|^c-c|nab[ií]j|充电|充電|충전|{_WORD_START}(?:auf|op|opp|schnell|snel)?{_CHARGE_STEM}",
        r"(?<![ds])(?<!d[eé])(?<!un)(?:charg|chrg|chg|caric)|(?<![eo]nt)laden",
    )
)
_REST = r"rest|paus?e?\b|idle|wait|ruhe|repos|搁置|静置"


@lru_cache(maxsize=1024)
def state_sign(text: str) -> int:
    """1 for a charge and -1 for a discharge. A word that names neither, or both, gives 0."""
    others, discharges = re.subn(_DISCHARGE, " ", plain(text))
    is_charge = re.search(_CHARGE, others) is not None
    return int(is_charge) - int(discharges > 0)


def names_a_step(text: str) -> bool:
    """Whether the text is a word for a charge, a discharge or a rest, and so no cell's name."""
    return len(text.strip()) > 1 and bool(state_sign(text) or re.match(_REST, plain(text)))
