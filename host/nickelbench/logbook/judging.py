"""Judges each of a logbook's files by itself, and sorts the files by cell."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.judge import Result, Statements, judge
from nickelbench.judge.corrections import Correction, earlier_values
from nickelbench.judge.statements import Signed, added_up, observed_failures
from nickelbench.lab import Lab
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.contents import FiledLog
from nickelbench.logbook.duplicates import Duplicates
from nickelbench.logbook.files import CellFile, files_as_entered, or_withdraw, require_unchanged
from nickelbench.logbook.store import Logbook
from nickelbench.logs.joining import join
from nickelbench.procedure import Procedure
from nickelbench.quantities import show_capacity
from nickelbench.report.measurement import Measurement, measure
from nickelbench.runs import is_run_file, open_run
from nickelbench.runs.verdict import judge_run
from nickelbench.standards import resolve
from nickelbench.standards.sameness import difference
from nickelbench.trace import Trace

PASSED = ("pass", "recorded")
DECISIVE = (*PASSED, "fail")
_LOGS = "logbook"
_CLEARLY_LONGER = 1.1


@dataclass(frozen=True, eq=False)
class JudgedRun:
    """A run file or a log with its result. It keeps no samples, since a lot's would fill the memory."""

    file: CellFile
    run_id: int
    """For a log, the number of its entry, made negative."""
    started_unix_s: int | None
    """None for a log with no dates."""
    ended: bool
    result: Result
    measurement: Measurement
    said: Statements
    """As they were last entered. Where an earlier failure stands, the result shows the earlier values."""
    duration_s: float = 0.0
    follows: tuple[int, ...] = ()
    """The runs that were already there when it began."""
    filed: tuple[str, int] = ("", 0)
    """A series that the logbook numbers, and its number there: the logs as added, or one test's run files."""
    earlier: tuple["JudgedRun", ...] = ()
    """The cell's earlier files of this test, each judged alone. `result` is then that of them all."""
    alone: Result | None = None
    """Its own result, where `result` is that of several files."""
    why_not_counted: str = ""
    """A sentence, for a log that was just added to a lot in which it plays no part."""

    @property
    def path(self) -> Path:
        return self.file.paths[0]

    @property
    def log(self) -> FiledLog | None:
        return self.file.log

    @property
    def ended_unix_s(self) -> float | None:
        return None if self.started_unix_s is None else self.started_unix_s + self.duration_s

    @property
    def own_sources(self) -> list[tuple[str, str]]:
        """Each file's name and SHA-256: of a log as it was added, and of a run file's records."""
        if self.log is None:
            return list((self.alone or self.result).sources)
        return list(zip(self.log.names, self.log.sha256, strict=True))

    @property
    def sources(self) -> list[tuple[str, str]]:
        return [source for run in (*self.earlier, self) for source in run.own_sources]

    @property
    def has_missed(self) -> bool:
        return has_missed(self.result)

    @property
    def observed_failures(self) -> list[str]:
        """Such as leak=yes, whatever the verdict. An answer that was changed with no reason is among them."""
        values = (self.said.observations, *earlier_values(self.said.observations, self.said.corrections))
        return list(
            dict.fromkeys(seen for each in values for seen in observed_failures(self.result.procedure, each))
        )

    def as_failed(self, reason: str) -> "JudgedRun":
        result = replace(self.result, verdict="fail", reason=reason, short_reason="")
        measurement = replace(self.measurement, result=result)
        return replace(self, result=result, measurement=measurement, alone=self.alone or self.result)

    @property
    def in_words(self) -> str:
        """Such as "fail, 1850 mAh"."""
        verdict, capacity_ah = self.result.verdict, self.measurement.capacity_ah
        words = "limit missed" if self.has_missed and verdict != "fail" else verdict
        return ", ".join(
            (words, *([show_capacity(capacity_ah)] if capacity_ah else []), *self.observed_failures)
        )


def has_missed(result: Result) -> bool:
    """Whether it is a failure, or holds an attempt that missed a limit under the right conditions."""
    missed = any(criterion.met is False for criterion in result.criteria)
    return result.verdict == "fail" or (missed and result.verdict != "invalid")


def procedure_of(folder: Path, log: FiledLog) -> Procedure:
    return resolve(folder / log.test if log.script_sha256 else log.test, log.cell, log.rate)


def judge_file(
    file: CellFile, lab: Lab | None = None, statements: Statements | None = None
) -> tuple[JudgedRun, Result, Trace]:
    """The run, its result with every step, and its samples. `statements` replace the file's own."""
    path, log = file.paths[0], file.log
    if log is None:
        with or_withdraw(file.folder, path), open_run(path) as stored:
            trace, header, ended = stored.trace(), stored.header, stored.complete
            statements = statements or stored.statements
            result = judge_run(stored, trace, lab=lab, instead=statements)
        last_s = float(trace.time_s[-1]) if len(trace.time_s) else 0.0
        begun = header.run_id, header.started_unix_s
        run = JudgedRun(
            file, *begun, ended, *summed_up(file, result, trace), statements, last_s, header.follows
        )
        return replace(run, filed=_numbered(path)), result, trace
    trace = join(*file.parts())
    procedure = procedure_of(file.folder, log)
    statements = statements or added_up(*_signed_in(file))
    result = judge(procedure, log.cell, trace, statements, lab or log.lab)
    # One log may hold several of a cell's tests, so a test begins with its own first step.
    spans = [match.span for match in result.matches]
    first_s, last_s = (spans[0].start_s, spans[-1].end_s) if spans else trace.time_s[[0, -1]].tolist()
    started_unix_s = None if trace.started_unix_s is None else round(trace.started_unix_s + first_s)
    run = JudgedRun(
        file, -log.entry, started_unix_s, True, *summed_up(file, result, trace), statements, last_s - first_s
    )
    return replace(run, filed=(_LOGS, log.entry)), result, trace


def summed_up(file: CellFile, result: Result, trace: Trace) -> tuple[Result, Measurement]:
    """The result without its steps, and what is shown of it beside other results."""
    brief = replace(result, steps=(), matches=())
    return brief, replace(measure(file.name, trace, result), result=brief)


def _signed_in(file: CellFile) -> Iterator[Sequence[Signed]]:
    """What each of its run files holds, and what its entries say."""
    for path in filter(is_run_file, file.paths):
        with open_run(path) as run:
            yield run.signed_statements()
    if file.log:
        yield file.log.signed


def _numbered(path: Path) -> tuple[str, int]:
    """`lot next` names the attempts at a test 07_B-1, 07_B-1_2 and so on."""
    again = re.fullmatch(r"(.+)_(\d+)", path.stem)
    return (again[1], int(again[2])) if again else (path.stem, 1)


def judge_cell(
    files: list[CellFile], duplicates: Duplicates, lab: Lab | None = None
) -> tuple[list[JudgedRun], list[tuple[CellFile, str]]]:
    """The runs of one cell, with each test's samples once. Also each file that is left out, and why."""
    copies_by_run: list[list[JudgedRun]] = []
    left_out = []
    for file in files:
        if original := duplicates.of_another_cell(file):
            left_out.append((file, same_samples_as(original)))
            continue
        run = judge_file(file, lab)[0]
        for copies in copies_by_run:
            if is_same_test(copies[0], run) and any(
                duplicates.are_one_test(copy.file, file) for copy in copies
            ):
                copies.append(run)
                break
        else:
            copies_by_run.append([run])
    runs = [_one_of(copies, lab) for copies in copies_by_run]
    for run, copies in zip(runs, copies_by_run, strict=True):
        why = f"its samples are those of {run.file.name}, and they count once"
        left_out += [(copy.file, why) for copy in copies if copy.file is not run.file]
    return runs, left_out


def judge_one_cell(
    logbook: Logbook, serial: str, filed: FiledLog | Path, lab: Lab | None
) -> tuple[list[JudgedRun], JudgedRun]:
    """A cell's runs, and the one that holds this log or run file. No other cell's file can stop it."""
    own = [file for file in files_as_entered(logbook) if file.cell.serial == serial]
    require_unchanged(own)
    with Cache(logbook.folder) as cache:
        duplicates = Duplicates(own, cache)
        runs, _ = judge_cell(own, duplicates, lab)
        file = next((file for file in own if filed in (file.log, file.paths[0])), None)
        if file is None:
            raise InputError(f"{filed} was withdrawn from {logbook.folder}, and does not count there.")
        if found := next((run for run in runs if run.file is file), None):
            return runs, found
        alone = judge_file(file)[0]
        return runs, next(
            (run for run in runs if is_same_test(run, alone) and duplicates.are_one_test(run.file, file)),
            alone,
        )


def same_samples_as(original: CellFile) -> str:
    return (
        f"it holds the same samples as {original.name}, which is of cell {original.cell.serial}, "
        "and the same samples count for one cell only"
    )


def is_same_test(one: JudgedRun, other: JudgedRun) -> bool:
    first, second = one.result.procedure, other.result.procedure
    if one.result.cell.rating != other.result.cell.rating:
        return False
    cell = one.result.cell
    return first == second or not (difference(first, second, cell) and difference(second, first, cell))


def _one_of(copies: list[JudgedRun], lab: Lab | None) -> JudgedRun:
    """The copy that holds most, with what was said of any of them, in the place of the first."""
    if len(copies) == 1:
        return copies[0]
    longest_s = max(copy.duration_s for copy in copies)
    whole = [copy for copy in copies if copy.duration_s * _CLEARLY_LONGER >= longest_s]

    def completeness(copy: JudgedRun) -> tuple[bool, ...]:
        missed_for_good = any(each.met is False and not each.tries_left for each in copy.result.criteria)
        return copy.has_missed and missed_for_good, copy.ended, copy in whole, copy.has_missed

    said = added_up(*(signed for copy in copies for signed in _signed_in(copy.file)))
    # What was attested of a part of the test says nothing of the rest.
    said = replace(said, attested=tuple(dict.fromkeys(name for copy in whole for name in copy.said.attested)))
    return replace(
        judge_file(max(reversed(copies), key=completeness).file, lab, said)[0], filed=copies[0].filed
    )


def corrections_in(runs: list[JudgedRun]) -> Iterator[Correction]:
    """The corrections that no entry holds: those made in a run file, or between two copies of a log."""
    for run in runs:
        entered = run.log.statements.corrections if run.log else ()
        for correction in run.said.corrections:
            if correction not in entered:
                yield correction.in_file(run.path.name, run.result.cell.serial)
