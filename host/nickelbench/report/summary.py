"""What a history, a comparison and a lot's report have in common: one table, one chart and one page."""

import io
import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from nickelbench.errors import Fix, InputError, plain_file_errors
from nickelbench.report.files import publish, require_room
from nickelbench.tables import as_csv_file
from nickelbench.wholefile import drafting, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nickelbench.report.drawing import Plot

File = str | PathLike[str]
Row = dict[str, Any]

_SUFFIXES = {"csv": (".csv",), "xlsx": (".xlsx",), "chart": (".png", ".svg")}
_MAKER = "nickelbench export"
"""Stands in a workbook or a chart, so that a later one may replace it."""
_CHART_DPI = 200
_WIDEST_COLUMN = 50


class Summary(ABC):
    """Each `write_` method replaces an older file of its kind that we wrote, and no other file."""

    columns: ClassVar[tuple[str, ...]]
    """Those of `rows` that go into a CSV file or a workbook."""
    chart_title: ClassVar[str]

    @property
    @abstractmethod
    def rows(self) -> list[Row]:
        """Ready for `pandas.DataFrame(summary.rows)`."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""

    @abstractmethod
    def _page(self) -> str: ...

    @abstractmethod
    def _chart_height_in(self) -> float | None:
        """None if there is nothing to draw."""

    @abstractmethod
    def _draw(self, figure: "Figure") -> str:
        """Draws the chart, and returns its caption."""

    def plots(self) -> list["Plot"]:
        """The chart for a page, if there is anything to draw."""
        from nickelbench.report.drawing import Plot, as_svg, canvas

        if not (height_in := self._chart_height_in()):
            return []
        with canvas(height_in) as figure:
            caption = self._draw(figure)
            return [Plot(self.chart_title, as_svg(figure), caption)]

    def _repr_html_(self) -> str:
        from nickelbench.report.page import in_a_frame

        return in_a_frame(self._page(), repr(self))

    def write_report(self, path: File) -> Path:
        return self.write(html=path)["report"]

    def write_pdf(self, path: File) -> Path:
        """The same report with numbered pages. It needs the `pdf` extra."""
        return self.write(pdf=path)["pdf"]

    def write_csv(self, path: File) -> Path:
        return self.write(csv=path)["csv"]

    def write_xlsx(self, path: File) -> Path:
        return self.write(xlsx=path)["xlsx"]

    def write_chart(self, path: File) -> Path:
        """As PNG or SVG, by the name's ending."""
        return self.write(chart=path)["chart"]

    @plain_file_errors()
    def write(
        self,
        *,
        html: File | None = None,
        pdf: File | None = None,
        csv: File | None = None,
        xlsx: File | None = None,
        chart: File | None = None,
    ) -> dict[str, Path]:
        """Writes the files that are named, and returns them by the names that they have in the JSON."""
        named = {"html": html, "pdf": pdf, "csv": csv, "xlsx": xlsx, "chart": chart}
        paths = {kind: Path(path) for kind, path in named.items() if path is not None}
        self.require_room(**paths)
        if html or pdf:
            publish(self._page(), paths.get("html"), paths.get("pdf"))
        if csv:
            write_whole(paths["csv"], as_csv_file(self.columns, self.rows))
        if xlsx:
            with drafting(paths["xlsx"]) as draft:
                draft.write_bytes(as_workbook(self.columns, self.rows))
        if chart:
            write_whole(paths["chart"], self._as_picture(paths["chart"].suffix.lower()[1:]))
        return {"report" if kind == "html" else kind: path for kind, path in paths.items()}

    @classmethod
    def require_room(cls, **paths: Path | None) -> None:
        """Finds out before the work, and not after it, that a file cannot be written. See `write`."""
        require_room(paths.get("html"), paths.get("pdf"))
        for kind, suffixes in _SUFFIXES.items():
            if (path := paths.get(kind)) is None:
                continue
            if path.suffix.lower() not in suffixes:
                fix = Fix(f"--{kind}", example=f"{path.stem or 'results'}{suffixes[0]}")
                raise InputError(
                    f"The name {path} must end in {' or '.join(suffixes)}. Use {fix}.", fixes=[fix]
                )
            if not path.absolute().parent.is_dir():
                raise InputError(
                    f"There is no folder {path.parent} for {path.name}. Make it, or choose another."
                )
            if path.exists() and not _is_our_export(path, cls.columns):
                raise InputError(
                    f"{path} exists, and is not a file that this command wrote. Give another name."
                )

    def _as_picture(self, format: str) -> bytes:
        from nickelbench.report.drawing import GREY, canvas

        picture = io.BytesIO()
        with canvas(self._chart_height_in() or 1.0) as figure:
            if self._chart_height_in():
                self._draw(figure)
            else:
                figure.text(0.5, 0.5, "There is no result to draw yet.", ha="center")
            if any(row["emulated"] for row in self.rows):
                figure.text(0.99, 0.99, "Emulated", ha="right", va="top", color=GREY)
            metadata = {"Creator": _MAKER, "Date": None} if format == "svg" else {"Software": _MAKER}
            figure.savefig(picture, format=format, dpi=_CHART_DPI, metadata=metadata)
        return picture.getvalue()


def _is_our_export(path: Path, columns: Sequence[str]) -> bool:
    if not path.is_file():
        return False
    if path.suffix.lower() == ".xlsx":
        with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as workbook:
            # A spreadsheet program that saves the user's own changes names who made them.
            return workbook.read("docProps/core.xml").count(_MAKER.encode()) == 2
        return False
    with path.open("rb") as file:
        head = file.read(2000).removeprefix(b"\xef\xbb\xbf")
    if path.suffix.lower() == ".csv":
        return not head or head.splitlines()[0] == ",".join(columns).encode()
    return not head or _MAKER.encode() in head


def as_workbook(columns: Sequence[str], rows: Sequence[Row]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    workbook.properties.creator = workbook.properties.lastModifiedBy = _MAKER
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes = "Results", "A2"
    for number, column in enumerate(columns, 1):
        sheet.cell(1, number, column).font = Font(bold=True)
        values = [_as_cell(column, row[column]) for row in rows]
        for line, value in enumerate(values, 2):
            cell = sheet.cell(line, number, value)
            if isinstance(value, str):
                cell.data_type = "s"  # A text that begins with = stays a text.
        longest = max((len(str(value)) for value in values if not isinstance(value, float)), default=0)
        sheet.column_dimensions[get_column_letter(number)].width = min(
            max(longest, len(column)) + 3, _WIDEST_COLUMN
        )
    sheet.auto_filter.ref = sheet.dimensions
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _as_cell(column: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return date.fromisoformat(value) if column == "date" else re.sub("[\0-\x1f\ud800-\udfff]", " ", value)
