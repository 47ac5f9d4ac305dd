"""The declaration sheet of a KR cell, as a page."""

from collections.abc import Sequence
from pathlib import Path

from nickelbench.cells import Cell
from nickelbench.judge import Result
from nickelbench.lab import Lab
from nickelbench.report.files import publish
from nickelbench.report.page import render
from nickelbench.standards.declaration import DeclaredRow, declaration_sheet
from nickelbench.standards.iec61841 import STANDARD


def write_declaration(
    cell: Cell, results: Sequence[Result], path: Path, lab: Lab | None = None, pdf: Path | None = None
) -> list[DeclaredRow]:
    rows = declaration_sheet(cell, results)
    emulated = any(result.emulated for result in results)
    page = render(
        "declaration.html",
        lab,
        cell=cell,
        rows=rows,
        results=results,
        changes=[
            correction.in_file(result.sources[0][0], result.cell.serial)
            for result in results
            for correction in result.statements.corrections
        ],
        standard=STANDARD.name,
        emulated=emulated,
    )
    publish(page, Path(path), pdf)
    return rows
