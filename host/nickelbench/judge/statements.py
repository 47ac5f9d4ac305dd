"""What the operator adds to the data: observations, attestations and waivers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import merge

from nickelbench.errors import Fix, InputError
from nickelbench.judge.corrections import Correction, Signature, with_changes
from nickelbench.procedure import Criterion, Entry, Observation, Procedure, walk
from nickelbench.procedure.criteria import ENTERED
from nickelbench.quantities import read_pairs, read_quantity

ATTESTABLE = {
    "ambient": "the ambient temperature stayed in its band",
    "preparation": "the cell had its pre-discharge before the log begins",
    "case-temperature": "the cell temperature stayed under its limit",
    "tries": "no earlier attempt was left out of the log",
}
DEVIATIONS = (
    "ambient",
    "case-temperature",
    "current",
    "duration",
    "extra-step",
    "missing-step",
    "pause",
    "preparation",
    "rest",
    "voltage",
)
_BETWEEN_NOTES = " | "
_ANSWERS = {"yes": "yes", "y": "yes", "true": "yes", "no": "no", "n": "no", "false": "no", "none": "no"}
# What a bench can give. A value outside is a slip of unit, and would turn into a wrong verdict.
_PLAUSIBLE = {"pressure": (50.0, 120.0), "air": (-20.0, 60.0)}


@dataclass(frozen=True)
class Statements:
    """Observations by name, the attested conditions, and the reason for each waiver by name."""

    observations: Mapping[str, str] = field(default_factory=dict)
    attested: tuple[str, ...] = ()
    waived: Mapping[str, str] = field(default_factory=dict)
    corrections: tuple[Correction, ...] = field(default=(), compare=False)
    """Each observation that was changed, in order."""

    def __or__(self, later: "Statements") -> "Statements":
        """Both sets of statements. Where they differ, the later one holds, but notes add up."""
        return self.followed_by(later, Signature())

    def followed_by(self, later: "Statements", by: Signature) -> "Statements":
        """As `|`, with who made the later statements and why."""
        notes = [said.observations["note"] for said in (self, later) if "note" in said.observations]
        entered = {name: value for name, value in later.observations.items() if name != "note"}
        return Statements(
            {**self.observations, **later.observations} | ({"note": _joined(notes)} if notes else {}),
            tuple(dict.fromkeys((*self.attested, *later.attested))),
            {**self.waived, **later.waived},
            with_changes((*self.corrections, *later.corrections), self.observations, entered, by),
        )


Signed = tuple[Statements, Signature]
"""What was entered at one time."""


def added_up(*sources: Sequence[Signed]) -> Statements:
    """All that was entered, in order of time. What two copies of a file both hold counts once."""
    said, seen = Statements(), []
    for signed in merge(*sources, key=lambda signed: signed[1].unix_s or 0):
        if len(sources) == 1 or signed not in seen:
            said = said.followed_by(*signed)
            seen.append(signed)
    return said


def _joined(notes: Iterable[str]) -> str:
    return _BETWEEN_NOTES.join(dict.fromkeys(part for note in notes for part in note.split(_BETWEEN_NOTES)))


def entered_units(procedure: Procedure) -> dict[str, str]:
    """The unit of each value that the operator may enter."""
    units: dict[str, str] = {}
    for node in walk(procedure.body):
        if isinstance(node, Entry):
            units[node.name] = node.unit
        elif isinstance(node, Criterion):
            units.update(ENTERED.get(node.figure, {}))
    return units


def questions(procedure: Procedure) -> dict[str, str]:
    """Each yes-or-no observation that the verdict waits for, by name."""
    return {node.name: node.question for node in walk(procedure.body) if isinstance(node, Observation)}


def observed_failures(procedure: Procedure, observations: Mapping[str, str]) -> list[str]:
    """Each answer that fails a cell in this test, such as leak=yes."""
    names = dict.fromkeys((*questions(procedure), *(["leak"] if procedure.no_leak else [])))
    return [f"{name}=yes" for name in names if observations.get(name) == "yes"]


def read_entered(name: str, text: str, unit: str) -> float:
    """An entered value in its own unit, which may be left out."""
    value = read_quantity(text, unit, name, bare=True)
    minimum, maximum = _PLAUSIBLE.get(name, (-273.0 if unit == "degC" else 0.0, 1e12))
    if not minimum <= value <= maximum:
        span = f"from {minimum:g} to {maximum:g}" if name in _PLAUSIBLE else f"at least {minimum:g}"
        raise InputError(
            f"{name}={text} is not plausible. Give it in {unit}, {span}.", fixes=[Fix("--observe", name)]
        )
    return value


def read_statements(
    procedure: Procedure,
    observe: Iterable[str] | None = None,
    attest: Iterable[str] | None = None,
    waive: Iterable[str] | None = None,
) -> Statements:
    """Reads `NAME=VALUE` observations, attested names and `NAME: reason` waivers, as people type them."""
    typed = list(observe or ())
    noted = [pair for pair in typed if pair.partition("=")[0].strip().lower() == "note"]
    pairs = read_pairs([pair for pair in typed if pair not in noted], "--observe")
    if noted:
        pairs["note"] = _joined(note for pair in noted for note in read_pairs([pair], "--observe").values())
    return Statements(
        dict(_observation(procedure, name, value) for name, value in pairs.items()),
        tuple(dict.fromkeys(_attestation(name) for text in attest or () for name in text.split(","))),
        dict(_waiver(text) for text in waive or ()),
    )


def _observation(procedure: Procedure, typed: str, value: str) -> tuple[str, str]:
    units = entered_units(procedure)
    known = {name.lower(): name for name in (*questions(procedure), *units, "leak", "note")}
    name = known.get(typed.lower())
    if name is None:
        raise InputError(
            f"This test has no observation {typed!r}. It takes: {', '.join(known.values())}.",
            fixes=[Fix("--observe", known_name) for known_name in known.values()],
        )
    if name in units:
        read_entered(name, value, units[name])
    elif name != "note":
        if value.lower() not in _ANSWERS:
            raise InputError(
                f"{name}={value} is no answer. Give {name}=yes or {name}=no.",
                fixes=[Fix("--observe", name, ("yes", "no"))],
            )
        value = _ANSWERS[value.lower()]
    return name, value


def _attestation(text: str) -> str:
    name = text.strip().lower()
    if name not in ATTESTABLE:
        raise InputError(
            f"{text!r} cannot be attested. --attest takes: {', '.join(ATTESTABLE)}.",
            fixes=[Fix("--attest", choices=tuple(ATTESTABLE))],
        )
    return name


def _waiver(text: str) -> tuple[str, str]:
    name, _, reason = (part.strip() for part in text.partition(":"))
    if name.lower() not in DEVIATIONS:
        raise InputError(
            f"{name!r} is not a deviation's name. --waive takes: {', '.join(DEVIATIONS)}.",
            fixes=[Fix("--waive", example="ambient: the reason")],
        )
    if not reason:
        fix = Fix("--waive", example=f"{name}: the reason")
        raise InputError(f"A waiver needs its reason, for the report. Write {fix}.", fixes=[fix])
    return name.lower(), reason
