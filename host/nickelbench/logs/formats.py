"""The testers that are known by their files. Each says only how it differs from a plain table."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple


class Format(NamedTuple):
    name: str
    """The tester's name. A format that many testers share does not say which tester it was."""
    signature: tuple[str, ...]
    """Patterns that are all found in the header or above it. Patterns here are in lower case."""
    signed: bool = False
    """It is meant to log a charge as positive and a discharge as negative."""
    units: Mapping[str, str] = MappingProxyType({})
    """The unit of each role whose column names none."""
    dates: str | None = None
    """Its usual order of day and month, used only to date the report."""
    started: str | None = None
    """A pattern for the date and time, above the header, at which the test time is zero."""
    step_table: str | None = None
    """A pattern for each step above the header, with the groups `mode` and `capacity`."""
    layered: bool = False
    """Summaries of cycles and steps stand among the samples, and are indented less."""


_UNKNOWN = "unknown tester"
_SI = {"time": "s", "voltage": "v", "current": "a"}
_DATE = r"(\d[\d./-]+ [\d:.]+(?: [ap]m)?)"

FORMATS = (
    Format(_UNKNOWN, ("voltage( / v|_volt)", "current( / a|_ampere)"), signed=True),  # BDF
    Format("Arbin", ("data[ _]point", "test[ _]time"), signed=True, units=_SI, dates="mdy"),
    Format("Maccor", ("rec#|dpt time",), units={"voltage": "v", "current": "a"}, dates="mdy"),
    Format("Neware", (r"datapoint|record (id|index|number)|dchg\. cap",), signed=True, layered=True),
    Format("BaSyTec", (r"basytec|t-set\[",), signed=True, started=rf"start of test: {_DATE}"),
    Format(
        "BioLogic",
        ("(ec|bt)-lab ascii|(ecell|ewe)>?/v",),
        signed=True,
        dates="mdy",
        started=rf"acquisition started on : {_DATE}",
    ),
    Format("Gamry", (r"^explain tag",), signed=True),
    Format("West Mountain CBA", ("tested capacity", r"test\W+time\W+voltage\W+current"), units=_SI),
    Format(
        "ZKETech",
        ("eb tester|zketech",),
        step_table=r"\*\d[\d-]*\W+(?P<mode>[cd])-\w+\W+?(?P<capacity>\d+(?:\.\d+|,\d+(?=\"?[;\t]))?)",
    ),
)
PLAIN_TABLE = Format(_UNKNOWN, ())


def recognise(top: str) -> Format:
    """The format of a file, from its header and the lines above, in lower case."""
    fitting = (known for known in FORMATS if all(re.search(pattern, top) for pattern in known.signature))
    return next(fitting, PLAIN_TABLE)
