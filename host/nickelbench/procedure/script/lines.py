"""Turns one parsed line into a node or a header. A block comes out with no body yet."""

import json
import re
from dataclasses import dataclass, fields
from typing import Any, cast

from lark import Token, Transformer, v_args

from nickelbench.errors import InputError
from nickelbench.procedure import amounts, tree
from nickelbench.procedure.amounts import Band, Current, Settled, Termination, Window
from nickelbench.procedure.criteria import UNITS, Criterion, Entry, Figure, Observation
from nickelbench.procedure.steps import AcResistance, Capacity, Charge, Discharge, Hold, Rest, Step
from nickelbench.quantities import read_current, read_quantity, read_whole

_DEFAULT_HOLD_LIMIT = amounts.it(0.1)
_LARGEST_COUNT = 999_999_999
_RULES = tuple(field.name for field in fields(Termination))
_HEADERS = ("format", "id", "title", "standard", "ambient", "hazardous", "no_leak", "ruling", "supplied")


class LineError(InputError):
    """A fault in the line being read, at a column that counts from 1."""

    def __init__(self, column: int | None, message: str) -> None:
        super().__init__(message)
        self.column = column or 1


@dataclass(frozen=True)
class Header:
    name: str
    value: Any


@dataclass(frozen=True)
class _Part:
    """Words after a step's verb, under the name of the field that they fill."""

    field: str
    value: Any
    column: int


def _read(unit: str, *tokens: Token) -> float:
    try:
        return read_quantity(" ".join(tokens), unit, "Bad quantity")
    except InputError as error:
        raise LineError(tokens[0].column, str(error)) from None


def _read_count(token: Token) -> int:
    try:
        return read_whole(token, "Bad number", 0, _LARGEST_COUNT)
    except InputError as error:
        raise LineError(token.column, str(error)) from None


def _step(kind: type[Step], parts: tuple[_Part, ...], **given: Any) -> Step:
    known = {field.name for field in fields(kind)} | (set(_RULES) if kind is Charge else set())
    values: dict[str, Any] = {}
    for part in parts:
        if not isinstance(part, _Part):
            continue  # PyBaMM's "(10 seconds period)": the board records on change, and needs none.
        if part.field not in known:
            raise LineError(part.column, f"This does not go with a step of the kind {kind.kind}. Remove it.")
        if part.field in values:
            raise LineError(part.column, "The step already has one of these. Keep one.")
        values[part.field] = part.value
    if rules := {rule: values.pop(rule) for rule in _RULES if rule in values}:
        values["termination"] = Termination(**rules)
    if kind is Rest and "duration" not in values:
        raise LineError(1, "A rest needs its time, as in: Rest for 1 h")
    return kind(**given | values)


def _figure(token: Token) -> Figure:
    return cast(Figure, " ".join(re.sub("-(?!over)", " ", token.lower()).split()))


@v_args(inline=True)
class LineReader(Transformer[Token, Any]):
    """Each method is named for a rule of grammar.lark."""

    def __init__(self, last_step: Step | None) -> None:
        super().__init__()
        # A hold that follows a charge goes on from its current, as in any CC-CV charge.
        self._hold_limit = last_step.current if isinstance(last_step, Charge) else _DEFAULT_HOLD_LIMIT

    def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
        """A header or a part of a step: its rule has the name of the field that it fills."""
        value = True if not children else children[0] if len(children) == 1 else tuple(children)
        if data == "format":
            value = _read_count(children[0])
        elif data == "dt_dt_c_per_min":
            value = _read("degC/min", *children)
        elif data == "settled":
            value = Settled(children[2], children[0], children[1])
        elif data == "share_taken":
            data, value = "until_taken", Capacity(children[0], "rated")
        elif data == "charge_taken":
            data, value = "until_taken", Capacity(_read("Ah", *children), "Ah")
        return Header(data, value) if data in _HEADERS else _Part(data, value, meta.column)

    def charge(self, current: Current, *parts: _Part) -> Step:
        return _step(Charge, parts, current=current)

    def discharge(self, current: Current, *parts: _Part) -> Step:
        return _step(Discharge, parts, current=current)

    def rest(self, *parts: _Part) -> Step:
        return _step(Rest, parts)

    def hold(self, voltage_v: float, *parts: _Part) -> Step:
        return _step(Hold, parts, voltage_v=voltage_v, limit=self._hold_limit)

    def ac(self, *parts: _Part) -> Step:
        return _step(AcResistance, parts)

    def repeat(self, count: Token | None = None) -> tree.Repeat:
        return tree.Repeat(None if count is None else _read_count(count), ())

    def tries(self, count: Token) -> tree.Tries:
        return tree.Tries(_read_count(count), ())

    def when(self, *shortfalls: tree.Shortfall) -> tree.If:
        return tree.If(shortfalls, ())

    def short_duration(self, step: str, under_s: float) -> tree.Shortfall:
        return tree.Shortfall(step, "duration", under_s)

    def short_capacity(self, step: str, share: float) -> tree.Shortfall:
        return tree.Shortfall(step, "capacity", share)

    def padded(self, total_s: float) -> tree.Padded:
        return tree.Padded(total_s, ())

    def allowed(self) -> tree.Allowed:
        return tree.Allowed(())

    def within(self, band: Band, case_max_c: float | None) -> tree.Within:
        return tree.Within(band, (), case_max_c)

    def under_case_limit(self, case_max_c: float) -> tree.Within:
        return tree.Within(None, (), case_max_c)

    def stop(self) -> tree.Stop:
        return tree.Stop()

    def count(self, cycles: Token) -> tree.Count:
        return tree.Count(_read_count(cycles))

    def operator(self, message: str, wait: Token | None, rig: Token | None) -> tree.Operator:
        return tree.Operator(message, wait=bool(wait), rig="shorted string" if rig else None)

    def observation(self, name: str, question: str) -> Observation:
        return Observation(name, question)

    def entry(self, name: str, unit: str) -> Entry:
        return Entry(name, unit)

    def record(self, figure: Token, against: str | None, name: str | None) -> Criterion:
        return Criterion(_figure(figure) if name is None else name, _figure(figure), against=against)

    def require(
        self, figure: Token, against: str | None, first: Any, second: Any, by_storage: Any, name: str | None
    ) -> Criterion:
        values: dict[str, Any] = {}
        for relation, amount, of_rated in filter(None, (first, second)):
            side = "least" if relation.lower().endswith(("least", "over")) else "most"
            form = {"strict": relation.lower() in ("over", "under"), "of_rated": bool(of_rated)}
            if side in values or any(values.get(key, each) != each for key, each in form.items()):
                raise LineError(
                    relation.column, "Give a lower and an upper limit of one form, or use two lines."
                )
            values |= {side: _read("share" if of_rated else UNITS[_figure(figure)], amount), **form}
        name = _figure(figure) if name is None else name
        return Criterion(name, _figure(figure), against=against, by_storage=by_storage, **values)

    def by_storage(self, *times_s: float) -> tuple[tuple[float, float], ...]:
        return tuple(zip(times_s[::2], times_s[1::2], strict=True))

    def bound(self, *tokens: Token | None) -> tuple[Token | None, ...]:
        return tokens

    def exactly(self, time_s: float) -> Window:
        return amounts.exactly(time_s)

    def between(self, low_s: float, high_s: float) -> Window:
        return amounts.between(low_s, high_s)

    def between_in_one_unit(self, low: Token, high: Token, unit: Token) -> Window:
        return amounts.between(_read("s", low, unit), _read("s", high, unit))

    def at_least(self, time_s: float) -> Window:
        return amounts.at_least(time_s)

    def any_time(self) -> Window:
        return amounts.at_least(0.0)

    def band(self, centre: Token, *others: Any) -> Band:
        return Band(_read("degC", centre), *others[-2:])

    def time(self, *tokens: Token) -> float:
        # In "1 h ,30 min" the comma separates the parts.
        later = (token.update(value=token.lstrip(",")) for token in tokens[1:])
        return _read("s", tokens[0], *later)

    def current(self, *tokens: Token) -> Current:
        try:
            return read_current(" ".join(tokens), "Bad current")
        except InputError as error:
            raise LineError(tokens[0].column, str(error)) from None

    def voltage(self, *tokens: Token) -> float:
        return _read("V", *tokens)

    def temperature(self, number: Token, _unit: Token) -> float:
        return _read("degC", number)

    def share(self, *tokens: Token) -> float:
        return _read("share", *tokens)

    def text(self, quoted: Token) -> str:
        if not quoted.startswith('"'):
            return quoted[1:-1]
        try:
            text: str = json.loads(quoted, strict=False)
            text.encode()
        except ValueError:
            raise LineError(
                quoted.column, r"In quotes, write \\ for a backslash and \" for a quote."
            ) from None
        return text
