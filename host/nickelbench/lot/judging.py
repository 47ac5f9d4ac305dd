"""The run files and logs of a lot, each judged again."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.judge import Result, Statements, judge
from nickelbench.lab import Lab
from nickelbench.lot.duties import duties
from nickelbench.lot.folder import AddedLog, Lot
from nickelbench.opening import open_trace
from nickelbench.runs import is_run_file, open_run
from nickelbench.runs.naming import SUFFIX
from nickelbench.runs.verdict import judge_run
from nickelbench.trace import Trace

_LOGS = "lot.json"


@dataclass(frozen=True, eq=False)
class Run:
    """One try at a test, on our board or on any other tester."""

    path: Path
    run_id: int
    started_unix_s: int | None
    """None for a log with no dates."""
    ended: bool
    result: Result
    duration_s: float = 0.0
    follows: tuple[int, ...] = ()
    """The runs that were already there when it began."""
    filed: tuple[str, int] = ("", 0)
    """A series that the lot numbers, and its number there: the logs as added, or one test's run files."""
    log: AddedLog | None = None

    @property
    def ended_unix_s(self) -> float | None:
        return None if self.started_unix_s is None else self.started_unix_s + self.duration_s

    @property
    def sources(self) -> list[tuple[str, str]]:
        """Each file's name and SHA-256: of a log as it was added, and of a run file's records."""
        if self.log is None:
            return list(self.result.sources)
        return [
            (Path(name).name, sha256) for name, sha256 in zip(self.log.files, self.log.sha256, strict=True)
        ]


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def judged_runs(lot: Lot, lab: Lab | None = None) -> Iterator[tuple[Run, Trace]]:
    """A file that cannot be read stops them, since it might hold a failure."""
    added = {lot.folder / name for log in lot.logs for name in log.files}
    for path in sorted(set(lot.folder.rglob(f"*{SUFFIX}")) - added):
        with _or_else("To go on without it, move it out of the lot's folder."), open_run(path) as run:
            trace, header = run.trace(), run.header
            result = judge_run(run, trace, lab=lab)
            last_s = float(trace.time_s[-1]) if len(trace.time_s) else 0.0
            begun = header.run_id, header.started_unix_s
            judged = Run(path, *begun, run.complete, result, last_s, header.follows, _numbered(path))
        yield judged, trace
    for number, log in enumerate(_as_they_stand(lot.logs)):
        paths = [lot.folder / name for name in log.files]
        with _or_else("Put back the file that was added."):
            for path, sha256 in zip(paths, log.sha256, strict=True):
                if not path.is_file() or sha256_of(path) != sha256:
                    raise InputError(f"{path} is gone, or has changed since it was added to the lot.")
        judged, trace = judge_log(lot, log, paths, lab)
        yield replace(judged, filed=(_LOGS, number)), trace


def judge_log(lot: Lot, log: AddedLog, paths: list[Path], lab: Lab | None = None) -> tuple[Run, Trace]:
    (member,) = (each for each in lot.members if each.serial == log.serial)
    duty = next(each for each in duties(lot, member) if (each.group, each.number) == (log.group, log.number))
    trace = open_trace(paths, log.columns, log.current_a, log.read)
    statements = Statements()
    for path in filter(is_run_file, paths):
        with open_run(path) as run:
            statements |= run.statements
    result = judge(duty.procedure, duty.cell, trace, statements | log.statements, lab)
    # One log may hold several of a cell's tests, so a test begins with its own first step.
    spans = [match.span for match in result.matches]
    first_s, last_s = (spans[0].start_s, spans[-1].end_s) if spans else trace.time_s[[0, -1]].tolist()
    started_unix_s = None if trace.started_unix_s is None else round(trace.started_unix_s + first_s)
    run_id = int(hashlib.sha256(repr(log.subject).encode()).hexdigest()[:16], 16)
    return Run(paths[0], run_id, started_unix_s, True, result, last_s - first_s, log=log), trace


def _as_they_stand(logs: tuple[AddedLog, ...]) -> list[AddedLog]:
    """A log that is added again keeps its place, and gains the new statements."""
    standing: dict[object, AddedLog] = {}
    for log in logs:
        earlier = standing.get(log.subject, log)
        standing[log.subject] = replace(log, statements=earlier.statements | log.statements)
    return list(standing.values())


def _numbered(path: Path) -> tuple[str, int]:
    """`lot next` names the tries at a test 07_B-1, 07_B-1_2 and so on."""
    again = re.fullmatch(r"(.+)_(\d+)", path.stem)
    return (again[1], int(again[2])) if again else (path.stem, 1)


@contextmanager
def _or_else(mend: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} {mend}", fixes=error.fixes) from None
