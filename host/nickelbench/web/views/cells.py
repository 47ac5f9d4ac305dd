"""The table of cells, each cell's history, and cells side by side."""

from contextlib import suppress

from flask import Blueprint, Response, request

import nickelbench as nb
from nickelbench.api.cells import CELL_COLUMNS, cell_rows, compare_cells, history_of_cell, with_sets
from nickelbench.api.filed import withdrawable_files
from nickelbench.errors import InputError
from nickelbench.logbook import history_report
from nickelbench.report import comparison
from nickelbench.report.measurement import capacity_in_words
from nickelbench.web import downloads, fields
from nickelbench.web.site import site, typed
from nickelbench.web.templating import page

routes = Blueprint("cells", __name__)


@routes.get("/cells")
def show_all() -> Response:
    (rows, problems), files = cell_rows(site().folder), []
    if problems:
        with suppress(InputError):
            files = withdrawable_files(site().folder)
    return page("cells.html", rows=rows, problems=problems, files=files, capacity_in_words=capacity_in_words)


@routes.get("/cells/list.<kind>")
def table(kind: str) -> Response:
    rows, problems = cell_rows(site().folder)
    if problems:
        raise InputError(f"The table would lack some cells. {problems[0]}")
    return downloads.of_table(CELL_COLUMNS, rows, "cells", kind)


def _history() -> nb.History:
    return history_of_cell(fields.place(), request.values.get("serial", " "))


@routes.get("/cell")
def show() -> Response:
    return page("cell.html", history=_history(), headings=history_report.HEADINGS)


@routes.get("/cell/report.<kind>")
def history_file(kind: str) -> Response:
    return downloads.of_summary(_history(), f"{typed('serial')} history", kind)


def _comparison() -> nb.Comparison:
    """With no cell ticked, it is of them all."""
    ticked = [(lot, name) for text in request.args.getlist("cell") for lot, _, name in [text.partition("/")]]
    cells = ticked or [(row["lot"], row["serial"]) for row in cell_rows(site().folder)[0]]
    return compare_cells(site().folder, cells)


@routes.get("/compare")
def compare() -> Response:
    found, error = _comparison(), None
    try:
        found = with_sets(found, typed("match"))
    except InputError as refusal:
        error = refusal
    pairs = fields.all_but("match") if error else fields.all_but()
    return page("compare.html", comparison=found, headings=comparison.HEADINGS, error=error, pairs=pairs)


@routes.get("/compare/report.<kind>")
def comparison_file(kind: str) -> Response:
    return downloads.of_summary(with_sets(_comparison(), typed("match")), "comparison", kind)
