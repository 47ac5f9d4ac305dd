"""The parts list, as CSV."""

import csv
import io
from collections import defaultdict

from hardware.circuit import Board
from hardware.parts.mechanical import LOOSE_PARTS
from hardware.parts.part import Part

_HEADING = (
    "references", "quantity", "value", "description", "maker", "part number", "footprint",
    "figures read in the datasheet", "figures NOT checked against a datasheet",
)  # fmt: skip


def _row(references: list[str], quantity: int, part: Part) -> tuple[str | int, ...]:
    figures = [
        "; ".join(
            f"{name.replace('_', ' ')} {each.text}"
            for name, each in part.figures.items()
            if each.checked == wanted
        )
        for wanted in (True, False)
    ]
    # A connector's value is its label, which a spreadsheet would take for a formula if it began with a sign.
    value = "" if part.symbol.startswith("Connector") else part.value
    return (
        " ".join(references),
        quantity,
        value,
        part.description,
        part.maker,
        part.number,
        part.footprint,
        *figures,
    )


def parts_list(board: Board) -> str:
    references: dict[str, list[str]] = defaultdict(list)
    for reference, component in sorted(board.components.items()):
        references[component.part.number].append(reference)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADING)
    writer.writerows(_row(names, len(names), board[names[0]].part) for names in references.values())
    writer.writerows(_row([], quantity, part) for quantity, part in LOOSE_PARTS)
    return text.getvalue()
