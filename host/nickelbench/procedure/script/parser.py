"""Reads a script: each line through the grammar, and the lines into blocks by their indent."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.exceptions import VisitError
from lark.lexer import PatternRE, PatternStr, TerminalDef

from nickelbench.errors import InputError
from nickelbench.procedure.criteria import UNITS, Criterion
from nickelbench.procedure.script import pasted
from nickelbench.procedure.script.lines import Header, LineError, LineReader
from nickelbench.procedure.script.printer import FORMAT, INDENT
from nickelbench.procedure.steps import Step
from nickelbench.procedure.tree import Block, Node, Procedure
from nickelbench.procedure.validate import MOST_NESTING, ProcedureError, validate
from nickelbench.textfile import read_text

MOST_BYTES = 200_000
MOST_LINES = 2000
LONGEST_LINE = 2000

_SPACE = r"\s+"
_WANTED = {
    "NUMBER": "a number",
    "INTEGER": "a whole number",
    "FRACTION": "a rate like C/5",
    "TIME_UNIT": "a unit of time (s, min, h, days)",
    "CURRENT_UNIT": "a unit of current (It, C, A, mA)",
    "CAPACITY_UNIT": "a unit of charge (Ah, mAh)",
    "VOLTAGE_UNIT": "a unit of voltage (V, mV)",
    "CELSIUS": "°C",
    "PER_MINUTE": "°C/min",
    "AMOUNT": "a limit with its unit",
    "TEXT": "text in double quotes",
    "FIGURE": f"a figure ({', '.join(UNITS)})",
    "RELATION": '"at least", "at most", "over" or "under"',
    "_TO": '"to"',
    "_TIMES": '"times"',
    "_CYCLES": '"cycles"',
    "_PLUS_MINUS": '"±" (or "+/-")',
    "_MINUS_DV": '"-dV"',
    "_DT_DT": '"dT/dt"',
    "$END": "the end of the line",
}


class ScriptError(InputError):
    """A fault in a script, with its line and column, which count from 1."""

    def __init__(self, source: str, line: "_Line", column: int, message: str) -> None:
        self.line, self.column = line.number, len(line.indent) + column
        start = max(0, column - 80)
        excerpt = f"\n    {line.text[start : start + 120]}\n    {' ' * (column - 1 - start)}^" * bool(
            line.text
        )
        super().__init__(f"{source}, line {self.line}, column {self.column}: {message}{excerpt}")


@dataclass(frozen=True)
class _Line:
    number: int
    indent: str
    text: str


def read_script(path: Path) -> Procedure:
    return parse_script(read_text(path, MOST_BYTES), str(path))


def parse_script(text: str, source: str = "script") -> Procedure:
    """The procedure that a script describes. `source` names it in a `ScriptError`."""
    return _Script(text, source).procedure()


@cache
def _grammar() -> Lark:
    return Lark.open(
        "grammar.lark", rel_to=__file__, parser="lalr", propagate_positions=True, edit_terminals=_any_spacing
    )


def _any_spacing(terminal: TerminalDef) -> None:
    """Lets a phrase such as "at least" have any space between its words."""
    pattern = terminal.pattern
    if isinstance(pattern, PatternStr) and " " in pattern.value:
        terminal.pattern = PatternRE(pattern.value.replace(" ", _SPACE), pattern.flags)


class _Script:
    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.unread = self._split(text)[::-1]
        self.headers: dict[str, Any] = {"rulings": (), "supplied": ()}
        self.ambient_line = _Line(1, "", "")
        self.line_of_node: dict[int, _Line] = {}
        self.unnamed: Counter[str] = Counter()
        self.last_step: Step | None = None

    def procedure(self) -> Procedure:
        body = self._block(self.unread[-1].indent, 0) if self.unread else ()
        if self.unread:
            raise self._misplaced(self.unread[-1])
        self.headers.pop("format", None)
        procedure = Procedure(body, **self.headers)
        try:
            validate(procedure)
        except ProcedureError as error:
            line = self.line_of_node.get(id(error.node), self.ambient_line)
            raise ScriptError(self.source, line, 1, str(error)) from None
        return procedure

    def _split(self, text: str) -> list[_Line]:
        if len(text) > MOST_BYTES:
            raise InputError(f"{self.source} is over the limit of {MOST_BYTES:,} bytes. Use Repeat.")
        lines = []
        for line in self._lines(text):
            if len(line.text) > LONGEST_LINE:
                raise ScriptError(
                    self.source, line, 1, f"A line may have {LONGEST_LINE} characters. Shorten it."
                )
            lines.append(line)
            if len(lines) > MOST_LINES:
                raise ScriptError(self.source, line, 1, f"A script may have {MOST_LINES} lines. Use Repeat.")
        return lines

    def _lines(self, text: str) -> Iterator[_Line]:
        numbered = enumerate(re.split(r"\r\n?|\n", text.replace("\u00a0", " ")), 1)
        for number, whole in numbered:
            words = whole.strip()
            if not words.strip(", ") or words.startswith("#"):
                continue
            line = _Line(number, whole[: len(whole) - len(whole.lstrip())], words)
            if pasted.OPENING.match(words):
                yield from self._list(line, numbered)
            elif item := re.fullmatch(r"""(["'])([^"']*)\1,?""", words):
                yield replace(line, text=item[2])  # one line of a list, pasted without its brackets
            else:
                yield line

    def _list(self, first: _Line, following: Iterator[tuple[int, str]]) -> Iterator[_Line]:
        texts, still_open = [first.text], pasted.opened(first.text)
        while still_open > 0 and (line := next(following, None)):
            texts.append(line[1].strip())
            still_open += pasted.opened(line[1])
        try:
            for offset, depth, words in pasted.unpack(texts):
                yield _Line(first.number + offset, first.indent + INDENT * depth, words)
        except pasted.PasteError as error:
            at = _Line(first.number + error.line, "", texts[error.line])
            raise ScriptError(self.source, at, 1, str(error)) from None

    def _block(self, indent: str, depth: int) -> tuple[Node, ...]:
        nodes = []
        while self.unread and self.unread[-1].indent == indent:
            line = self.unread.pop()
            node = self._read(line)
            if isinstance(node, Header):
                self._set_header(node, line, depth)
                continue
            deeper = self.unread[-1].indent if self.unread else indent
            if isinstance(node, Block) and deeper != indent and deeper.startswith(indent):
                if depth >= MOST_NESTING:
                    raise ScriptError(self.source, line, 1, f"Blocks may be nested {MOST_NESTING} deep.")
                node = replace(node, body=self._block(deeper, depth + 1))
            if isinstance(node, Criterion) and node.name == node.figure:
                node = self._numbered(node)
            if isinstance(node, Step):
                self.last_step = node
            self.line_of_node[id(node)] = line
            nodes.append(node)
        return tuple(nodes)

    def _numbered(self, criterion: Criterion) -> Criterion:
        """A criterion with no name of its own is "capacity", then "capacity 2", and so on."""
        self.unnamed[criterion.figure] += 1
        count = self.unnamed[criterion.figure]
        return criterion if count == 1 else replace(criterion, name=f"{criterion.figure} {count}")

    def _misplaced(self, line: _Line) -> ScriptError:
        message = (
            "This indent matches no open block. Line it up with its neighbours, with spaces or tabs alike."
        )
        return ScriptError(self.source, line, 1, message)

    def _set_header(self, header: Header, line: _Line, depth: int) -> None:
        name, value = "rulings" if header.name == "ruling" else header.name, header.value
        fault = None
        if depth:
            fault = "This holds for the whole script. Move it to the top, out of the block."
        elif name == "format" and value != FORMAT:
            fault = f"This version reads scripts of format {FORMAT}, not {value}. Update nickelbench."
        elif name in ("rulings", "supplied"):
            value = (*self.headers[name], value)
        elif name in self.headers:
            fault = "The script says this twice. Keep one."
        if fault:
            raise ScriptError(self.source, line, 1, fault)
        if name == "ambient":
            self.ambient_line = line
        self.headers[name] = value

    def _read(self, line: _Line) -> Any:
        try:
            return LineReader(self.last_step).transform(_grammar().parse(line.text))
        except UnexpectedInput as error:
            raise ScriptError(self.source, line, *_explain(error, line.text)) from None
        except VisitError as error:
            if not isinstance(error.orig_exc, LineError):
                raise
            raise ScriptError(self.source, line, error.orig_exc.column, str(error.orig_exc)) from None


def _in_words(terminal: str) -> str:
    return (
        _WANTED.get(terminal) or f'"{_grammar().get_terminal(terminal).pattern.value.replace(_SPACE, " ")}"'
    )


def _explain(error: UnexpectedInput, text: str) -> tuple[int, str]:
    """The column of a line that the grammar refused, and what could have stood there."""
    assert isinstance(error, UnexpectedCharacters | UnexpectedToken)
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    column = len(text) + 1 if at_end else error.column
    names = error.interactive_parser.accepts()  # type: ignore[no-untyped-call]
    wanted = sorted(map(_in_words, names))
    found = next(iter(text[column - 1 :].split()), "")
    opening = f'"{found[:40]}" does not fit here.' if found else "The line ends too soon."
    if nearest := get_close_matches(found.lower(), [each.strip('"') for each in wanted], n=1, cutoff=0.75):
        return column, f'{opening} Did you mean "{nearest[0]}"?'
    return column, f"{opening} Expected {', '.join(wanted[:-1])}{' or ' * (len(wanted) > 1)}{wanted[-1]}."
