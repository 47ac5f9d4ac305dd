"""`table`: every step, cycle or recorded figure of a run or a log."""

from dataclasses import dataclass
from pathlib import Path

from nickelbench import tables
from nickelbench.api import checking
from nickelbench.api.arguments import File, Files, Pairs, as_paths
from nickelbench.api.stored import open_run
from nickelbench.cells.reading import CELL_FIX
from nickelbench.errors import Fix, InputError, plain_file_errors
from nickelbench.fixes import another_out
from nickelbench.runs import is_run_file
from nickelbench.wholefile import write_whole


@dataclass(frozen=True)
class Table:
    by: str
    rows: list[tables.Row]
    """Ready for `pandas.DataFrame(table.rows)`."""
    emulated: bool
    notes: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tables.COLUMNS[self.by]

    def to_dict(self) -> dict[str, object]:
        return {"by": self.by, "emulated": self.emulated, "notes": list(self.notes), "rows": self.rows}

    @plain_file_errors()
    def write_csv(self, path: File, *, overwrite: bool = False) -> None:
        """It replaces an older table. Any other file needs `overwrite`, and a run file is never replaced."""
        path = Path(path)
        if path.suffix.lower() == ".nbrun" or (path.is_file() and is_run_file(path)):
            raise InputError(
                f"{path} is a run file's name. Give one that ends in .csv.",
                fixes=[another_out(path.with_suffix(".csv"))],
            )
        if path.is_file() and not overwrite and not _is_table(path):
            raise InputError(
                f"{path} exists, and is no table of ours. Give another name, or --overwrite.",
                fixes=[another_out(path), Fix("--overwrite")],
            )
        rows = [row | {"emulated": self.emulated} for row in self.rows]
        write_whole(path, tables.as_csv_file((*self.columns, "emulated"), rows))


def _is_table(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return tuple(file.readline(1000).split(",")[:-1]) in tables.COLUMNS.values()


def _of_charge_held(rows: list[tables.Row]) -> list[str]:
    over = [row["cycle"] for row in rows if float(row.get("charge_efficiency") or 0) > 1]
    return [
        f"An efficiency over 100 %, first in cycle {first}, means that the cell began it partly charged."
        for first in over[:1]
    ]


@plain_file_errors()
def table(
    logs: Files,
    by: str = "step",
    *,
    test: File | None = None,
    cell: File | None = None,
    capacity: str | None = None,
    series: int | None = None,
    rate: str | None = None,
    settings: Pairs = None,
    columns: Pairs = None,
    current: str | None = None,
    read: Pairs = None,
    logbook: File | None = None,
) -> Table:
    """`by` is step, cycle or record. A log holds no `Record` of its own, so the last needs `test` too."""
    by, paths = by.strip().lower().removesuffix("s"), as_paths(logs)
    if by not in tables.COLUMNS:
        raise InputError(
            f'--by takes step, cycle or record, not "{by}".',
            fixes=[Fix("--by", choices=tuple(tables.COLUMNS))],
        )
    if by != "record":
        log = checking.read(paths, columns=columns, current=current, read=read, logbook=logbook)
        rows = tables.step_rows(log.steps) if by == "step" else tables.cycle_rows(log.steps)
        return Table(by, rows, log.instrument.emulated, (*log.notes, *_of_charge_held(rows)))
    if test is not None:
        log = checking.read(paths, columns=columns, current=current, read=read, logbook=logbook)
        result = checking.check(
            test, log, cell=cell, capacity=capacity, series=series, rate=rate, settings=settings
        )
    elif len(paths) > 1 or (paths[0].is_file() and not is_run_file(paths[0])):
        raise InputError(
            "--by record takes one run file. For logs, give their script: --test and --cell.",
            fixes=[Fix("--test", example="script.txt"), CELL_FIX],
        )
    else:
        with open_run(paths[0]) as run:
            result = run.result()
    doubt = (f"The verdict is {result.verdict}. {result.reason}",) * (result.exit_code > 1)
    return Table(by, tables.record_rows(result), result.emulated, (*result.notes, *doubt))
