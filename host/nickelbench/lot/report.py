"""A lot's verdict as a report, a table and a chart."""

from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, Any

from nickelbench.cells.cell import serial_order
from nickelbench.judge.findings import not_waived
from nickelbench.judge.result import CriterionResult
from nickelbench.judge.statements import ATTESTABLE
from nickelbench.logbook.attempts import has_no_attempt_left
from nickelbench.lot.approval import Approval, CellStatus, Verdict
from nickelbench.lot.duties import storage_ruling
from nickelbench.lot.outcomes import Outcome
from nickelbench.lot.plan import Plan
from nickelbench.lot.summary import as_json, settings
from nickelbench.quantities import show_share
from nickelbench.report.measurement import Measurement
from nickelbench.report.summary import Row, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT_NAME = "approval.html"
HEADINGS = ("Cell", "Capacity", "Of label", "Tested", "Result", "Remark")


@dataclass(frozen=True)
class Spread:
    """One criterion over the cells of a group."""

    group: str
    title: str
    criterion: CriterionResult
    by_serial: dict[str, CriterionResult]

    @property
    def values(self) -> list[float]:
        return [each.value for each in self.by_serial.values() if each.value is not None]

    @property
    def mean(self) -> float:
        return fmean(self.values)


@dataclass(frozen=True)
class CellCapacity:
    """A cell, and its first test that gave a capacity."""

    cell: CellStatus
    outcome: Outcome | None

    @property
    def measurement(self) -> Measurement | None:
        return self.outcome.run.measurement if self.outcome and self.outcome.run else None

    @property
    def result(self) -> str:
        """The cell's result over all of its tests."""
        if self.cell.state == "waiting":
            return next(
                (each.verdict for each in self.cell.outcomes if each.verdict and not each.decided),
                "incomplete",
            )
        return {"defective": "fail", "done": "pass"}.get(self.cell.state, self.cell.state)

    @property
    def remark(self) -> str:
        run = self.outcome and self.outcome.run
        if not run:
            return "No log or run counts for this cell yet."
        result, step = run.result, run.measurement.discharge
        if run.earlier and result.verdict == "invalid" and has_no_attempt_left(run):
            return "No attempt is left, since spoiled ones count too."
        if run.measurement.indicative and step:
            broken = ", ".join(
                dict.fromkeys(each.name.replace("-", " ") for each in not_waived(result.deviations))
            )
            return f"Not the standard's test ({broken}). Measured at {1000 * abs(step.current_a):.0f} mA."
        remarks = ["Not a conforming test: it has a waiver."] if result.qualified else []
        if missed := next((each for each in result.criteria if each.met is False and each.attempt), None):
            left = (
                f", with {missed.tries_left} left" if missed.tries_left and result.verdict != "fail" else ""
            )
            remarks.append(f"Missed the limit on attempt {missed.attempt}{left}.")
        elif (attempt := max((each.attempt or 1 for each in result.criteria), default=1)) > 1:
            remarks.append(f"On attempt {attempt}.")
        remarks += [f"Observed: {seen}." for seen in run.observed_failures]
        if result.verdict == "fail" and not remarks:
            remarks.append(result.reason)
        if result.unverified:
            remarks.append(f"Not confirmed: {', '.join(result.unverified)}.")
        if any(each.marginal for each in result.criteria):
            remarks.append("Marginal.")
        return " ".join(remarks)

    def shown(self) -> tuple[str, ...]:
        """In words, under `HEADINGS`."""
        measured = self.measurement
        values = (
            (measured.capacity_in_words, show_share(measured.of_label), measured.date or "–")
            if measured
            else ("–",) * 3
        )
        return self.cell.member.serial, *values, self.result, self.remark


@dataclass(frozen=True, repr=False)
class LotReport(Summary):
    """What `lot report` and `lot check` give."""

    approval: Approval

    columns = (
        *("serial", "place", "state", "inspection", "group", "test", "title", "date", "verdict", "qualified"),
        *("current_a", "capacity_ah", "of_label", "indicative", "resistance_ohm", "resistance_method"),
        *("name", "emulated"),
    )
    chart_title = "Capacity of each cell"

    def __repr__(self) -> str:
        return f"<Lot {self.approval.lot.folder}: {self.verdict}. {self.approval.reason}>"

    @property
    def verdict(self) -> Verdict:
        return self.approval.verdict

    @property
    def exit_code(self) -> int:
        return self.approval.exit_code

    @cached_property
    def capacities(self) -> list[CellCapacity]:
        """In order of serial number."""
        found = []
        for cell in sorted(self.approval.cells, key=lambda cell: serial_order(cell.member.serial)):
            begun = [outcome for outcome in cell.outcomes if outcome.run]
            measured = (each for each in begun if each.run and each.run.measurement.capacity_ah)
            found.append(CellCapacity(cell, next(measured, begun[0] if begun else None)))
        return found

    @cached_property
    def rows(self) -> list[Row]:
        """One for each test of each cell."""
        rows = []
        for cell in (each.cell for each in self.capacities):
            own = {"serial": cell.member.serial, "place": cell.member.place, "state": cell.state}
            own_row = own | {"inspection": cell.inspection and cell.inspection.verdict}
            blank = dict.fromkeys(self.columns) | own_row
            for outcome in cell.outcomes:
                duty, measured = outcome.duty, outcome.run.measurement.as_row() if outcome.run else {}
                rows.append(
                    blank | measured | {"group": duty.group, "test": duty.procedure.id, "title": duty.title}
                )
            if not cell.outcomes:
                rows.append(blank)
        return rows

    def to_dict(self) -> dict[str, Any]:
        return as_json(self.approval)

    def _page(self) -> str:
        from nickelbench.report.page import render

        approval, lot = self.approval, self.approval.lot
        outcomes = [outcome for cell in approval.cells for outcome in cell.outcomes]
        rulings = (ruling for outcome in outcomes for ruling in outcome.duty.procedure.rulings)
        notes = (note for cell in approval.cells if cell.inspection for note in cell.inspection.notes)
        return render(
            "incoming.html" if lot.plan.incoming else "lot.html",
            approval.lab,
            attestable=ATTESTABLE,
            settings=settings(approval),
            emulated=approval.emulated,
            approval=approval,
            lot=lot,
            runs=[run for each in self.capacities for run in each.cell.runs],
            files=[
                file for each in self.capacities for run in each.cell.runs for file in (*run.earlier, run)
            ],
            is_simple=lot.plan.incoming and len(outcomes) == len(approval.cells) and _is_one_test(lot.plan),
            capacities=self.capacities,
            headings=HEADINGS,
            plots=self.plots(),
            spreads=_spreads(approval.cells),
            tests={group.name: _test_names(outcomes, group.name) for group in lot.plan.groups},
            rulings=list(dict.fromkeys(filter(None, (*lot.plan.rulings, storage_ruling(lot), *rulings)))),
            inspection_notes=list(dict.fromkeys(notes)),
        )

    def _chart_height_in(self) -> float | None:
        return (
            2.6
            if any(each.measurement and each.measurement.capacity_ah for each in self.capacities)
            else None
        )

    def _draw(self, figure: "Figure") -> str:
        from nickelbench.lot.chart import draw

        points = [(each.cell.member.serial, each.measurement) for each in self.capacities]
        return draw(figure, points, self.approval.lot.cell.capacity_ah)


def _is_one_test(plan: Plan) -> bool:
    """Then the table of cells says all that the tables of groups would."""
    return len(plan.groups) == 1 and not plan.groups[0].inspect and not plan.groups[0].split[0]


def _test_names(outcomes: list[Outcome], group: str) -> list[str]:
    procedures = (each.duty.procedure for each in outcomes if each.duty.group == group)
    return list(dict.fromkeys(f"{each.title} ({each.id})" for each in procedures))


def _spreads(cells: tuple[CellStatus, ...]) -> list[Spread]:
    spreads: dict[tuple[str, str, str], Spread] = {}
    for cell in cells:
        for outcome in cell.outcomes:
            for criterion in outcome.run.result.criteria if outcome.run and outcome.decided else ():
                key = outcome.duty.group, outcome.duty.title, criterion.name
                if criterion.value is not None:
                    spread = spreads.setdefault(key, Spread(*key[:2], criterion, {}))
                    spread.by_serial[cell.member.serial] = criterion
    return list(spreads.values())
