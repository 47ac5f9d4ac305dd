"""Saves a page as HTML or PDF. It replaces an older report of ours, and never any other file."""

import contextlib
import io
from functools import cache
from pathlib import Path
from types import ModuleType

from nickelbench.errors import Fix, InputError
from nickelbench.extras import missing_extra
from nickelbench.wholefile import write_whole

# Some testers export their logs as .html, so the name alone does not tell.
_HTML_MARK = b"content=\"default-src 'none'; style-src 'unsafe-inline'\""
_PDF_MARK, _SIGNED = b"nickelbench-report", b"/ByteRange"
_HEAD, _LARGEST_PDF = 1024, 64 << 20


def publish(page: str, html: Path | None, pdf: Path | None = None) -> None:
    require_room(html, pdf)
    if html:
        _write(html, page.encode(errors="replace"), "--html")
    if pdf:
        _write(pdf, _as_pdf(page), "--pdf")


def require_room(html: Path | None = None, pdf: Path | None = None) -> None:
    """Finds out before a test, and not after it, that its report cannot be written."""
    if pdf:
        _weasyprint()
    for path, suffixes in ((html, (".html", ".htm")), (pdf, (".pdf",))):
        if path is None:
            continue
        try:
            if path.exists() and not (path.suffix.lower() in suffixes and is_report(path)):
                raise InputError(
                    f"{path} exists and is no report that can be made again. "
                    f"Give another name that ends in {suffixes[0]}."
                )
        except OSError as error:
            raise _refusal(path, error, f"--{suffixes[0][1:]}") from error
    if pdf and pdf.suffix.lower() != ".pdf":
        raise InputError(f"--pdf {pdf}: give a name that ends in .pdf.")
    if pdf and html and pdf.resolve() == html.resolve():
        raise InputError(f"--html and --pdf both name {pdf}. Give each its own.")
    if pdf and not pdf.absolute().parent.is_dir():
        raise InputError(
            f"There is no folder {pdf.parent} for the PDF. Make it, or choose another --pdf.",
            fixes=[Fix("--pdf", example=pdf.name)],
        )


def is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(_HEAD)
        if path.suffix.lower() != ".pdf":
            return not head or _HTML_MARK in head
        whole = head + file.read(_LARGEST_PDF)
    return not whole or (_PDF_MARK in whole and _SIGNED not in whole)


def _write(path: Path, content: bytes, option: str) -> None:
    try:
        write_whole(path, content)
    except OSError as error:
        raise _refusal(path, error, option) from error


def _refusal(path: Path, error: OSError, option: str) -> InputError:
    return InputError(
        f"Cannot write the report {path}: {error.strerror}. Choose another place with {option}."
    )


@cache
def why_no_pdf() -> str | None:
    """None where a PDF can be made."""
    try:
        _weasyprint()
    except InputError as error:
        return str(error)
    return None


def _weasyprint() -> ModuleType:
    try:
        # With no Pango it prints advice of its own, into what may be a JSON document.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
    except ImportError:
        raise missing_extra("A PDF", "pdf") from None
    except OSError:
        raise InputError(
            "A PDF needs the system's Pango library: on Debian, apt install libpango-1.0-0 libpangoft2-1.0-0 "
            "libharfbuzz-subset0; on macOS, brew install pango. Or print the HTML report from a browser."
        ) from None
    module: ModuleType = weasyprint
    return module


def _as_pdf(page: str) -> bytes:
    """A page links to nothing, so nothing is fetched."""
    pdf: bytes = _weasyprint().HTML(string=page).write_pdf(pdf_identifier=_PDF_MARK)
    return pdf
