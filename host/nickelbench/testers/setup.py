"""One test, set out for one tester: its steps, what to log, and how to judge the log afterwards."""

import os
import shlex
import subprocess
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError, plain_file_errors
from nickelbench.fixes import another_out
from nickelbench.procedure import AcResistance, Criterion, Observation, Procedure, Within, walk
from nickelbench.procedure.abuse import abuse_warnings
from nickelbench.procedure.criteria import ENTERED
from nickelbench.procedure.outline import outline
from nickelbench.procedure.validate import HAZARDOUS_CHARGE_IT
from nickelbench.quantities import show_current, show_duration
from nickelbench.testers import mc3000
from nickelbench.testers.cyclers import CYCLERS, Export
from nickelbench.testers.manual import Instructions, at_once, say_plainly
from nickelbench.testers.settings import Item, Setting, lay_out, settings_in, walk_items
from nickelbench.wholefile import write_whole

TESTERS = ("manual", "mc3000", *CYCLERS)
_NAMES = {"manual": "any tester", "mc3000": "a SkyRC MC3000", "neware": "a Neware", "biologic": "a BioLogic"}
_EXPORTS = {
    "mc3000": "Record every program with DataExplorer, in one session, and save it as .osd. It logs each "
    "second. For a file of several slots, add --read channel=N to the command.",
    "neware": "The file records every {interval}. Check the .nda or .ndax file, or its CSV export.",
    "biologic": "The file records every {interval}. Export the result as text, with time, Ewe and I.",
    "manual": "Log the time, the voltage at the cell and the measured current every {interval} or faster, "
    "through the rests too. Keep the current within ±1 % and each set time within ±0.1 %.",
}
_INTERVALS_S = (60.0, 30.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)
_MOST_ROWS = 2_000_000
_WIDTH = 100


@dataclass(frozen=True, repr=False)
class Setup:
    tester: str
    procedure: Procedure
    cell: Cell
    settings: tuple[Setting, ...]
    steps: tuple[str, ...]
    """The lines that say what to set, or what the protocol file holds."""
    interval_s: float
    """How often to log."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    check: str
    """The command that judges the log, whose file stands as `LOG`."""
    protocol: str | None = None
    """The text of a cycler's file."""

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> Iterator[str]:
        procedure, wrap = self.procedure, partial(textwrap.wrap, width=_WIDTH, break_on_hyphens=False)
        yield f"{procedure.id}: {procedure.title}"
        yield f"Cell: {self.cell} (1 It = {show_current(self.cell.capacity_ah)})"
        yield f"nickelbench's plan for {_NAMES[self.tester]}"
        for warning in self.warnings:
            yield from ("", f"WARNING: {warning}")
        yield from ("", "Steps:", *(f"  {line}" for line in self.steps), "", "Notes:")
        for note in self.notes:
            yield from wrap(note, initial_indent="  - ", subsequent_indent="    ")
        yield from ("", "Afterwards, with your log's name for LOG:", f"  {self.check}")

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return {
            "test": self.procedure.id,
            "title": self.procedure.title,
            "cell": self.cell.as_json(),
            "for": self.tester,
            "steps": [setting.as_json() for setting in self.settings],
            "instructions": list(self.steps),
            "log_interval_s": self.interval_s,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "check": self.check,
            "protocol": self.protocol,
        }

    @property
    def content(self) -> bytes:
        """A cycler's protocol file, or else this plan as text."""
        if self.protocol is None:
            return f"{self}\n".encode()
        return self.protocol.replace("\n", "\r\n").encode(CYCLERS[self.tester].encoding)

    @plain_file_errors()
    def save(self, path: str | os.PathLike[str]) -> Path:
        """It replaces an earlier plan, and no other file."""
        path = Path(path)
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as file:
                start = file.read(2000)
            if not any(
                mark in start for mark in (b"nickelbench's plan", b'"nickelbench ', b": nickelbench ")
            ):
                raise InputError(
                    f"{path} exists, and is no earlier plan. Give another name with --out.",
                    fixes=[another_out(path)],
                )
        write_whole(path, self.content)
        return path


def make_setup(tester: str, procedure: Procedure, cell: Cell, typed: Sequence[str]) -> Setup:
    """`typed` is the test and the flags that name the cell, as `check` needs them again."""
    if tester not in TESTERS:
        raise InputError(
            f'--for takes {", ".join(TESTERS)}, not "{tester}". `manual` suits any tester.',
            fixes=[Fix("--for", choices=tuple(TESTERS))],
        )
    items = lay_out(procedure, cell)
    settings = tuple(settings_in(items))
    if not settings:
        raise InputError(f"{typed[0]} has no step to set on a tester. Name another test.")
    warnings, interval_s = abuse_warnings(procedure, cell), _interval_s(items, procedure, cell)
    notes, protocol = [_EXPORTS[tester].format(interval=show_duration(interval_s))], None
    if tester == "manual":
        steps = Instructions(items, cell, partial(say_plainly, cell=cell)).lines(procedure.ambient)
        notes += ["Where no rest is listed, go straight on to the next step."] * bool(at_once(items))
    else:
        mend = _mend(procedure)
        _refuse_hazard(tester, settings, procedure, cell)
        if tester == "mc3000":
            mc3000.refuse_beyond(items, cell, mend)
            steps = Instructions(items, cell, partial(mc3000.say, cell=cell)).lines(procedure.ambient)
            notes, interval_s = [*mc3000.effects(items), *notes], 1.0
        else:
            export = Export(tester, items, procedure, cell, mend)
            if harmful := next((each for each in settings if each.step in warnings), None):
                why = "its file has no guard on temperature, and that step abuses the cell"
                raise harmful.refusal(export.cycler.name, why, warnings[harmful.step])
            steps, protocol = list(export.lines()), export.text(interval_s)
            notes += export.notes()
    attested = _attested(tester, procedure, settings)
    notes += _conditions(procedure, cell, settings, attested)
    words = ["nickelbench", "check", typed[0], "LOG", *typed[1:]]
    words += [word for name in attested for word in ("--attest", name)]
    hazard = [
        "HAZARDOUS: the cell may burst. Use a protective chamber, and stay clear."
    ] * procedure.hazardous
    check = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    said = (*hazard, *warnings.values())
    return Setup(
        tester, procedure, cell, settings, tuple(steps), interval_s, tuple(notes), said, check, protocol
    )


def _mend(procedure: Procedure) -> str:
    rows = sum(isinstance(node, Criterion) for node in walk(procedure.body)) > 1 and procedure.standard
    other = "--for manual gives the steps for a tester that can."
    return f"Where the test has several rates, --rate plans one alone. {other}" if rows else other


def _refuse_hazard(tester: str, settings: tuple[Setting, ...], procedure: Procedure, cell: Cell) -> None:
    bursting = [
        each
        for each in settings
        if each.current_a >= HAZARDOUS_CHARGE_IT * cell.capacity_ah
        or (each.current_a < 0 and (each.voltage_v or 0) <= 0)
    ]
    if bursting or procedure.hazardous:
        name = mc3000.NAME if tester == "mc3000" else CYCLERS[tester].name
        why = "the test is hazardous, and it has no interlock"
        raise (bursting or settings[-1:])[0].refusal(name, why, "--for manual gives the steps.")


def _interval_s(items: tuple[Item, ...], procedure: Procedure, cell: Cell) -> float:
    """A thousandth of the shortest step that is judged, and a twentieth of any."""
    wanted_s, length_s = _INTERVALS_S[0], 0.0
    for item in walk_items(items):
        if isinstance(item, Setting) and not isinstance(item.step, AcResistance):
            emptied_s = 3600 * cell.capacity_ah / -item.current_a if item.current_a < 0 else float("inf")
            length_s = min(item.duration_s or emptied_s, emptied_s)
            wanted_s = min(wanted_s, length_s / 20)
        elif isinstance(item, Criterion) and length_s:
            wanted_s = min(wanted_s, 0.1 if item.figure == "voltage jump" else max(length_s / 1000, 1.0))
    shortest_s = min(
        (each.duration_s for each in settings_in(items) if each.duration_s), default=float("inf")
    )
    wanted_s = max(wanted_s, min(outline(procedure, cell).duration_s / _MOST_ROWS * 2, shortest_s / 20))
    return next((each for each in _INTERVALS_S if each <= wanted_s * 1.001), _INTERVALS_S[-1])


def _attested(tester: str, procedure: Procedure, settings: tuple[Setting, ...]) -> list[str]:
    cased = any(isinstance(node, Within) and node.case_max_c is not None for node in walk(procedure.body))
    names = {
        "ambient": any(each.ambient for each in settings),
        "case-temperature": cased and tester != "mc3000",
    }
    return [name for name, needed in names.items() if needed]


def _conditions(
    procedure: Procedure, cell: Cell, settings: tuple[Setting, ...], attested: list[str]
) -> Iterator[str]:
    nodes = list(walk(procedure.body))
    if "ambient" in attested:
        bands = [band for each in settings if (band := each.ambient)]
        means = sorted({f"± {band.mean_spread_c:g} °C" for band in bands if band.mean_spread_c})
        kept = f"at {bands[0]}" if len({band.centre_c for band in bands}) == 1 else "as the steps say"
        yield (
            f"Keep the air {kept}{f', and within {means[0]} on average in storage' if means else ''}. "
            "--attest ambient is your word for that; leave it out if the log has a column `Ambient "
            "Temperature`."
        )
    limits_c = [node.case_max_c for node in nodes if isinstance(node, Within) and node.case_max_c is not None]
    if "case-temperature" in attested:
        yield (
            f"Keep the case under {min(limits_c):g} °C. --attest case-temperature is your word for that; "
            "leave it out if the log has a column `Cell Temperature`."
        )
    criteria = [node for node in nodes if isinstance(node, Criterion)]
    if any(criterion.figure == "temperature rise" for criterion in criteria):
        yield "Log the case, in a column `Cell Temperature`."
    if any(isinstance(node, AcResistance) for node in nodes):
        yield "Put the 1 kHz reading in a column `AC Internal Resistance / ohm`, on the rows of its step."
    asked = [f"--observe {node.name}=yes|no" for node in nodes if isinstance(node, Observation)]
    asked += [
        f"--observe {name}=… (in {unit})"
        for each in criteria
        for name, unit in ENTERED.get(each.figure, {}).items()
    ]
    if asked:
        yield f"Add what you saw to the command: {', '.join(asked)}."
    expected = outline(procedure, cell)
    length = show_duration(expected.duration_s)
    yield (
        "A sound cell that needs one try takes "
        f"{f'{length} or more' if expected.open_ended else f'about {length}'}."
    )
