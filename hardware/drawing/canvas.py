"""An SVG drawing on a grid, which knows the grid points that are taken."""

import math
from collections.abc import Iterable
from html import escape
from itertools import product

from hardware.drawing.symbols import Point

GRID_PX = 13
CHARACTER = 0.5
"""A character's width, in grid steps."""

_STYLE = """
text{font:11px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#222}
.net{fill:#0a5a9c}.pin{font-size:9px;fill:#777}.title{font-weight:bold}.heading{font-size:16px;font-weight:bold}
path{fill:none;stroke:#222;stroke-width:.1;stroke-linecap:round;stroke-linejoin:round}
.solid{fill:#222}.wire{stroke:#0a5a9c}.dot{stroke:#0a5a9c;stroke-width:.5}
"""


def text_points(text: str, x: float, y: float, anchor: str) -> set[Point]:
    """The grid points under a line of text whose middle is at height `y`."""
    width = len(text) * CHARACTER
    left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    columns = range(math.ceil(left - 0.3), math.floor(left + width + 0.3) + 1)
    return set(product(columns, range(math.ceil(y - 0.5), math.floor(y + 0.5) + 1)))


class Canvas:
    def __init__(self) -> None:
        self.taken: set[Point] = set()
        self._elements: list[str] = []

    def path(
        self, outline: str, at: Point = (0, 0), turn: Iterable[int] = (1, 0, 0, 1), style: str = ""
    ) -> None:
        matrix = " ".join(str(each * GRID_PX) for each in (*turn, *at))
        self._elements.append(f'<path class="{style}" transform="matrix({matrix})" d="{outline}"/>')

    def text(self, text: str, x: float, y: float, anchor: str = "start", style: str = "") -> None:
        if style != "pin":
            self.taken |= text_points(text, x, y, anchor)
        place = f'x="{x * GRID_PX:g}" y="{y * GRID_PX + 4:g}" text-anchor="{anchor}"'
        self._elements.append(f'<text class="{style}" {place}>{escape(text)}</text>')

    def extent(self) -> tuple[int, int, int, int]:
        xs, ys = zip(*self.taken, strict=True)
        return min(xs) - 2, min(ys) - 2, max(xs) + 2, max(ys) + 2

    def svg(self) -> str:
        left, top, right, bottom = (each * GRID_PX for each in self.extent())
        size = f'width="{right - left}" height="{bottom - top}"'
        view = f"{left} {top} {right - left} {bottom - top}"
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="{view}">',
                f"<style>{_STYLE}</style>",
                f'<rect x="{left}" y="{top}" {size} fill="#fff"/>',
                *self._elements,
                "</svg>\n",
            ]
        )
