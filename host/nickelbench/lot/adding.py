"""Takes another tester's log into a lot."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.judge import Result, read_statements
from nickelbench.judge.corrections import read_reason
from nickelbench.logbook.attempts import in_full
from nickelbench.logbook.contents import FiledLog, stored_lab
from nickelbench.logbook.filing import file_logs
from nickelbench.logbook.judging import JudgedRun, judge_one_cell
from nickelbench.logbook.store import Logbook
from nickelbench.lot.duties import Duty, duties, log_for
from nickelbench.lot.folder import Lot, Member
from nickelbench.lot.opening import changing_lot
from nickelbench.lot.outcomes import outcomes_of
from nickelbench.quantities import read_pairs, read_quantity
from nickelbench.standards import find_clause, resolve
from nickelbench.trace import Trace


def add_log(
    folder: Path | str,
    cell: str,
    test: str,
    logs: Sequence[Path | str],
    *,
    rate: str | None = None,
    columns: str | None = None,
    current: str | None = None,
    read: Iterable[str] | None = None,
    observe: Iterable[str] | None = None,
    attest: Iterable[str] | None = None,
    waive: Iterable[str] | None = None,
    reason: str | None = None,
) -> JudgedRun:
    """Copies the files in, once they can be read. The same log added again gains the new statements.

    The result is that of the cell's test as it now stands, with the attempts in its other files.
    """
    with changing_lot(folder) as (lot, logbook):
        member, *others = lot.select(cell)
        if others:
            raise InputError(f'"{cell}" is {len(others) + 1} cells. Name one, such as {member.serial}.')
        if (replaced := lot.replacement_of(member)) and cell.strip().lower() != member.serial.lower():
            raise InputError(
                f"Spare {replaced.spare} has taken the place {member.place} from cell {member.serial}. "
                "Name the cell by its serial number."
            )
        duty = _duty(lot, member, test, rate)
        log = replace(
            log_for(lot, duty),
            columns=columns,
            current_a=None if current is None else read_quantity(current, "A", "--current"),
            read=read_pairs(read, "--read"),
            statements=read_statements(duty.procedure, observe, attest, waive),
        )
        (log,) = file_logs(logbook, [(log, list(map(Path, logs)))], read_reason(reason))
        run, result, _ = standing_after(lot, logbook, member, log)
    return replace(run, result=result)


def standing_after(
    lot: Lot, logbook: Logbook, member: Member, filed: FiledLog | Path
) -> tuple[JudgedRun, Result, Trace]:
    """A log or a run file, the result that its test now has in the lot, and that result's samples."""
    runs, own = judge_one_cell(logbook, member.serial, filed, stored_lab(logbook))
    outcomes, not_counted = outcomes_of(
        duties(lot, member), [run for run in runs if run.result.cell.rating == lot.cell.rating]
    )
    standing = next(
        (outcome.run for outcome in outcomes if outcome.run and own.run_id in outcome.run_ids), own
    )
    result, trace = in_full(standing)
    if why := not_counted.get(own):
        own = replace(own, why_not_counted=f"{own.file.name} is not counted in the lot: {why}.")
        result = replace(result, notes=(own.why_not_counted, *result.notes))
    return own, result, trace


def _duty(lot: Lot, member: Member, test: str, rate: str | None) -> Duty:
    """Of two like tests in a cell's plan, the first: the order of its logs then sorts them out."""
    todo = duties(lot, member)
    for duty in todo:
        if test == lot.written(duty.group, duty.number).test and rate is None and duty.planned.rate is None:
            return duty
    for duty in todo:
        with suppress(InputError):
            if duty.is_done_by(resolve(test, duty.cell, rate), duty.cell):
                return duty
    clause = find_clause(test, lot.cell)
    rows = [duty for duty in todo if clause and duty.procedure.id == clause.id]
    if len(rows) == 1 and rate is None:
        return rows[0]
    names = (
        lot.written(duty.group, duty.number).test + f" --rate {duty.planned.rate}" * bool(duty.planned.rate)
        for duty in todo
    )
    raise InputError(
        f'The plan does not give cell {member.serial} the test "{test}"{f" at {rate}" * bool(rate)}. '
        f"It gives it: {', '.join(dict.fromkeys(names)) or 'none'}."
    )
