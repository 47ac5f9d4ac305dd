"""Reports, tables and charts as downloads. They are the files that the commands write."""

import io
import tempfile
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from flask import Response, abort, send_file

from nickelbench import tables
from nickelbench.activity import announce
from nickelbench.api.results import Result
from nickelbench.home import file_stem
from nickelbench.report.summary import Row, Summary, as_workbook
from nickelbench.web.samples import Samples

_TYPES = {
    "html": "text/html",
    "pdf": "application/pdf",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "png": "image/png",
    "svg": "image/svg+xml",
}
_LONGEST_STEM = 80


def _sent(content: bytes, title: str, kind: str) -> Response:
    """An HTML report opens in the browser, and all else is saved."""
    plain = "".join(
        letter for letter in unicodedata.normalize("NFKD", title) if not unicodedata.combining(letter)
    )
    name = f"{file_stem(plain)[:_LONGEST_STEM] or 'nickelbench'}.{kind}"
    return send_file(io.BytesIO(content), _TYPES[kind], as_attachment=kind != "html", download_name=name)


def _written(write: Callable[[Path], object], title: str, kind: str) -> Response:
    announce(f"Making the {kind.upper()} file")
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"download.{kind}"))
        return _sent(path.read_bytes(), title, kind)


def of_result(result: Result, kind: str) -> Response:
    write = {"html": result.write_report, "pdf": result.write_pdf}.get(kind) or abort(404)
    subject = result.cell.serial or next((Path(name).stem for name, _ in result.sources), "")
    return _written(write, f"{subject} report", kind)


def of_summary(summary: Summary, title: str, kind: str) -> Response:
    if kind not in _TYPES:
        abort(404)
    keyword = "chart" if kind in ("png", "svg") else kind
    return _written(lambda path: summary.write(**{keyword: path}), title, kind)


def of_table(columns: Sequence[str], rows: Sequence[Row], title: str, kind: str) -> Response:
    as_file = {"csv": tables.as_csv_file, "xlsx": as_workbook}.get(kind) or abort(404)
    return _sent(as_file(columns, rows), title, kind)


def of_steps(samples: Samples, kind: str) -> Response:
    log = samples.log
    rows = [row | {"emulated": log.instrument.emulated} for row in tables.step_rows(samples.steps)]
    title = next((Path(name).stem for name, _ in log.sources), "")
    return of_table((*tables.COLUMNS["step"], "emulated"), rows, f"{title} steps", kind)
