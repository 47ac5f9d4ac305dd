"""The declaration sheet of a KR cell, as a page."""

from collections.abc import Sequence
from pathlib import Path

from nickelbench.cells import Cell
from nickelbench.judge import Result
from nickelbench.report.page import render, save
from nickelbench.standards.declaration import DeclaredRow, declaration_sheet
from nickelbench.standards.iec61841 import STANDARD


def write_declaration(cell: Cell, results: Sequence[Result], path: Path) -> list[DeclaredRow]:
    rows = declaration_sheet(cell, results)
    emulated = any(result.emulated for result in results)
    page = render(
        "declaration.html", cell=cell, rows=rows, results=results, standard=STANDARD.name, emulated=emulated
    )
    save(page, Path(path))
    return rows
