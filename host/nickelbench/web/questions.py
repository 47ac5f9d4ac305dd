"""What the command line asks for as a flag, put as a plain question."""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from nickelbench.cells.designation import RATE_CLASSES
from nickelbench.cells.settings import SETTINGS, setting_fix
from nickelbench.errors import Fix
from nickelbench.judge import Result
from nickelbench.judge.statements import ATTESTABLE, entered_units, questions
from nickelbench.procedure import Procedure, Within, walk
from nickelbench.web.fields import row_interval, typed_under
from nickelbench.web.site import typed

Choices = tuple[tuple[str, str], ...]
"""Each value, with its words."""


@dataclass(frozen=True)
class Question:
    field: str
    text: str
    choices: Choices = ()
    example: str = ""
    offered: str = ""
    """Choices that came from the file, as JSON. The form carries them, since the file asks only once."""
    usual: str = ""
    """The answer that holds until another is given."""


_ABOUT_THE_FILE = (
    Question("read.sheet", "Which sheet holds the samples?"),
    Question("read.channel", "This file holds several cells or tests. Which channel is this cell on?"),
    Question("read.encoding", "Which text encoding does the file have?", example="cp1251"),
    Question(
        "read.decimal",
        "Which mark stands before the decimals?",
        (("point", "A point, as in 1.25 V"), ("comma", "A comma, as in 1,25 V")),
    ),
    Question(
        "read.dates",
        "Which comes first in the file's dates?",
        (("dmy", "The day, as in 31/01"), ("mdy", "The month, as in 01/31")),
    ),
    Question(
        "read.direction",
        "Which way does the current flow in this log?",
        (
            ("discharge", "It is all a discharge"),
            ("charge", "It is all a charge"),
            ("signed", "A positive current charges the cell"),
            ("reversed", "A positive current discharges the cell"),
        ),
    ),
    Question("current", "What was the current, in mA? Give a discharge a minus sign.", example="-200"),
    Question(
        "read.between", "How long was it from the end of one file to the start of the next?", example="28 d"
    ),
    Question(
        "read.trust",
        "The tester's Ah counter and its logged current disagree. Which is right?",
        (("counter", "The counter"), ("current", "The current")),
    ),
    Question(
        "ignore",
        "One column contradicts the others. Which is wrong, and should be left out?",
        (("time", "The test time"), ("date", "The dates"), ("surface", "The cell temperature")),
    ),
)
_CONFIRMED: Choices = (("yes", "Yes"), ("no", "No, or I do not know"))
_SEEN: Choices = (("no", "No"), ("yes", "Yes"))
_ENTERED_WORDS = {
    "koh": "How much potassium hydroxide was carried over",
    "volume": "How much gas was collected",
    "pressure": "What was the air pressure",
    "air": "What was the ambient temperature",
}


def _field_of(fix: Fix) -> str:
    if fix.flag == "--columns" and fix.choices == ("none",):
        return "ignore"
    return ".".join(filter(None, (fix.flag.removeprefix("--"), fix.name)))


def needs_columns(fixes: Iterable[Fix]) -> bool:
    return any(_field_of(fix).startswith("columns") for fix in fixes)


def fixes_in(result: Result) -> list[Fix]:
    findings = (
        finding.fixes for group in (result.deviations, result.unverified_details) for finding in group
    )
    return [fix for fixes in findings for fix in fixes]


def about_the_input(fixes: Iterable[Fix]) -> list[Question]:
    """One for each fix, and one for each earlier answer, so that it can be changed."""
    asked = {_field_of(fix): fix for fix in fixes}
    known = (*_ABOUT_THE_FILE, *map(_about_a_setting, SETTINGS))
    return [
        question if question.choices else _with_choices(question, asked.get(question.field))
        for question in known
        if question.field in asked or typed(question.field)
    ]


def _with_choices(question: Question, fix: Fix | None) -> Question:
    """Those that the file offers, if it offers any."""
    values = list(fix.choices) if fix else []
    with suppress(ValueError, TypeError):
        values = values or list(map(str, json.loads(typed(f"offered.{question.field}") or "[]")))
    if not values:
        return question
    text = question.text
    words = ["All: they are parts of one test" if value == "all" else value for value in values]
    if question.field == "read.between" and len(values) == 2:
        text = "Summer time began or ended between the files. Did the tester's clock change too?"
        words = [
            f"{answer}: the time between them was {value}"
            for answer, value in zip(("Yes", "No"), values, strict=True)
        ]
    return Question(question.field, text, tuple(zip(values, words, strict=True)), offered=json.dumps(values))


def about_the_interval(columns: Iterable[str | None]) -> list[Question]:
    """It is remembered with the columns, but a logger's interval is soon changed, so it is always shown."""
    text = "The log has no times. How many seconds lie between its rows?"
    return [Question("interval", text, usual=usual) for usual in filter(None, map(row_interval, columns))][:1]


def _about_a_setting(name: str) -> Question:
    meaning, fix = SETTINGS[name].meaning.replace(" It", " Iₜ"), setting_fix(name)
    text = f"Say {meaning}." if meaning.startswith("wh") else f"What is {meaning}?"
    words = (
        {letter: f"{letter}: {meaning}" for letter, meaning in RATE_CLASSES.items()}
        if name == "class"
        else {}
    )
    choices = tuple((choice, words.get(choice, choice).replace(" It", " Iₜ")) for choice in fix.choices)
    return Question(f"set.{name}", text, choices, fix.example)


def attestations(procedure: Procedure) -> dict[str, Question]:
    """Each field's name depends on its words, so that a yes does not carry over to another test's band."""
    nodes = [node for node in walk(procedure.body) if isinstance(node, Within)]
    bands = filter(None, (procedure.ambient, *(node.ambient for node in nodes)))
    spans = list(dict.fromkeys(f"{band.low_c:g} to {band.high_c:g} °C".replace("-", "−") for band in bands))
    limit_c = min((node.case_max_c for node in nodes if node.case_max_c is not None), default=None)
    limit = "its limit" if limit_c is None else f"{limit_c:g} °C"
    texts = {
        "ambient": f"Was the room at {spans[0]} throughout?"
        if len(spans) == 1
        else f"Was the ambient temperature in each step's band throughout ({', '.join(spans)})?",
        "preparation": "Was the cell discharged as the test asks, before the log begins?",
        "case-temperature": f"Did the cell stay under {limit} throughout?",
        "tries": "Is every attempt at this test in the log?",
    }
    return {
        name: Question(f"attest.{name}.{zlib.crc32(texts[name].encode()):08x}", texts[name], _CONFIRMED)
        for name in ATTESTABLE
    }


def observations(procedure: Procedure) -> dict[str, Question]:
    seen = {name: Question(f"observe.{name}", text, _SEEN) for name, text in questions(procedure).items()}
    for name, unit in entered_units(procedure).items():
        words = _ENTERED_WORDS.get(name, f"What was the value of {name}")
        seen[name] = Question(f"observe.{name}", f"{words}, in {unit.replace('degC', '°C')}?")
    if procedure.no_leak:
        seen.setdefault(
            "leak", Question("observe.leak", "Did the cell leak?", (*_SEEN, ("", "Not inspected")))
        )
    return seen


def to_confirm(procedure: Procedure, unverified: Iterable[str]) -> Iterator[Question]:
    open_names = set(unverified)
    for name, question in attestations(procedure).items():
        if name in open_names or typed(question.field):
            yield question


def statements(procedure: Procedure) -> dict[str, Any]:
    """The answers about this test, as the keywords of `check`."""
    return {
        "attest": [
            name for name, question in attestations(procedure).items() if typed(question.field) == "yes"
        ],
        "observe": {
            name: text
            for name, question in observations(procedure).items()
            if (text := typed(question.field))
        },
        "waive": typed_under("waive"),
    }


def waivers(result: Result) -> list[Question]:
    names = dict.fromkeys((*(deviation.name for deviation in result.deviations), *typed_under("waive")))
    return [
        Question(f"waive.{name}", f"Why can the deviation in {name.replace('-', ' ')} be accepted?")
        for name in names
    ]
