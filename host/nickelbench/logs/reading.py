"""From files to one trace."""

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from nickelbench.errors import Fix, InputError
from nickelbench.logs.channels import pick_channel
from nickelbench.logs.files import open_sources
from nickelbench.logs.hints import HintDoesNotFit, Hints, read_hints
from nickelbench.logs.joining import join
from nickelbench.logs.limits import out_of_memory
from nickelbench.logs.names import plain
from nickelbench.logs.placing import Part, time_runs_on
from nickelbench.logs.sheet import Sheet
from nickelbench.logs.source import Source
from nickelbench.trace import Trace

Paths = Path | str | Sequence[Path | str]

_SUMMARY_SHEET = "(?i)stat|cycle|step|info|summary"


def read_log(
    paths: Paths,
    columns: str | None = None,
    current_a: float | None = None,
    settings: Mapping[str, str] | None = None,
) -> Trace:
    """The trace of any tester's log, or of several logs that follow each other.

    `columns` is as typed after `--columns`, and `settings` holds the names and values of `--read`.
    """
    return read_files(paths, columns, current_a, settings, lambda path: None)


def read_files(
    paths: Paths,
    columns: str | None,
    current_a: float | None,
    settings: Mapping[str, str] | None,
    read_other: Callable[[Path], Trace | None],
) -> Trace:
    """As `read_log`. `read_other` gives the trace of a file that is no log, and None for the others."""
    return join(*read_parts(paths, columns, current_a, settings, read_other))


def read_parts(
    paths: Paths,
    columns: str | None,
    current_a: float | None,
    settings: Mapping[str, str] | None,
    read_other: Callable[[Path], Trace | None],
) -> tuple[list[Part], tuple[float, ...]]:
    """Each file by itself, and the times between the files if `settings` gives them."""
    listed = _as_list(paths)
    hints = read_hints(columns, current_a, settings, len(listed))
    parts = []
    misfits_by_log: list[list[HintDoesNotFit]] = []
    for path in listed:
        if (trace := read_other(path)) is not None:
            parts.append(Part.of_trace(str(path), trace))
        else:
            part, misfits = _read_with_fitting_hints(path, hints)
            parts.append(part)
            misfits_by_log.append(misfits)
    _refuse_unused_hints(misfits_by_log)
    return parts, hints.between_s


def _read_with_fitting_hints(path: Path, hints: Hints) -> tuple[Part, list[HintDoesNotFit]]:
    """A log, and the options that were left out for it because they may be meant for another file."""
    misfits: list[HintDoesNotFit] = []
    while True:
        try:
            part = _read_within_memory(path, hints)
        except HintDoesNotFit as misfit:
            if not hints.is_for_several_files:
                raise
            misfits.append(misfit)
            hints = misfit.remaining
        else:
            notes = (
                f"This file was read without {misfit.option}, which does not fit it." for misfit in misfits
            )
            return part._replace(trace=replace(part.trace, notes=(*notes, *part.trace.notes))), misfits


def _refuse_unused_hints(misfits_by_log: list[list[HintDoesNotFit]]) -> None:
    """Refuses an option that fits none of the logs."""
    options_by_log = [{misfit.option for misfit in misfits} for misfits in misfits_by_log]
    for misfit in chain.from_iterable(misfits_by_log):
        if all(misfit.option in options for options in options_by_log):
            raise misfit


def _as_list(paths: Paths) -> list[Path]:
    listed = [Path(paths)] if isinstance(paths, Path | str) else list(map(Path, paths))
    if not listed:
        raise InputError("No log was given. Name at least one file.")
    return listed


def _read_within_memory(path: Path, hints: Hints) -> Part:
    try:
        return _read_file(path, hints)
    except MemoryError:
        pass  # Leaving this block frees what was read, so that there is room to make the message.
    raise out_of_memory(path)


def _read_file(path: Path, hints: Hints) -> Part:
    with open_sources(path, hints) as sources:
        sheets = _sheets_of_samples(path, pick_channel(path, sources, hints), hints)
        parts = [sheet.read() for sheet in sheets]
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
    if not time_runs_on(parts):
        raise _sheet_needed(path, sheets)
    trace = join([part._replace(starts={}) for part in parts])
    source = sheets[0].source
    trace = replace(
        trace,
        instrument=replace(trace.instrument, name=source.tester or trace.instrument.name),
        sources=((path.name, checksum),),
        notes=(*source.notes, *trace.notes),
    )
    changes_s = [part.clock_change_s for part in parts if part.clock_change_s is not None]
    return parts[0]._replace(
        name=str(path),
        trace=trace,
        clock_change_s=sum(changes_s) if changes_s else None,
        last_cycle=parts[-1].last_cycle,
    )


def _sheets_of_samples(path: Path, sources: list[Source], hints: Hints) -> list[Sheet]:
    """The sheets that hold the samples. A long test goes on from sheet to sheet."""
    if hints.sheet and sources and sources[0].sheet:
        sources = _named_sheets(path, sources, hints.sheet)
    sheets, errors = [], [InputError(f"{path} has no sheets. Export the log again.")]
    for source in sources:
        try:
            sheets.append(Sheet(source, hints))
        except InputError as error:
            errors.append(error)
    if not sheets:
        raise next((error for error in errors if error.fixes), errors[-1])
    # A sheet of summaries may have the same columns as the samples.
    sheets = [sheet for sheet in sheets if not _is_summary(sheet.source)] or sheets
    if any(sheet.layout.names != sheets[0].layout.names for sheet in sheets):
        raise _sheet_needed(path, sheets)
    return sheets


def _is_summary(source: Source) -> bool:
    return source.sheet is not None and re.search(_SUMMARY_SHEET, source.sheet) is not None


def _named_sheets(path: Path, sources: list[Source], name: str) -> list[Source]:
    named = [source for source in sources if plain(source.sheet or "") == plain(name)]
    if not named:
        fix = _sheet_fix(sources)
        raise InputError(f'{path} has no sheet "{name}". Use {fix}.', fixes=[fix])
    return named


def _sheet_needed(path: Path, sheets: list[Sheet]) -> InputError:
    fix = _sheet_fix([sheet.source for sheet in sheets])
    return InputError(f"{path} has samples in {len(sheets)} sheets. Pick one with {fix}.", fixes=[fix])


def _sheet_fix(sources: list[Source]) -> Fix:
    return Fix("--read", "sheet", tuple(source.sheet or "" for source in sources))
