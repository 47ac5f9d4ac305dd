"""Decides the verdict from the conditions and the criteria, and gives its reason."""

from collections.abc import Iterator
from dataclasses import replace

from nickelbench.judge import cross_check, findings
from nickelbench.judge.corrections import REASON_FIX
from nickelbench.judge.result import CriterionResult, Result, Verdict
from nickelbench.judge.statements import Statements, observed_failures, questions
from nickelbench.judge.wording import show_indication, show_limit, show_moment, show_value
from nickelbench.procedure.criteria import ENTERED

_NOT_KEPT = "The test's conditions were not kept, so the results prove nothing about the cell."


def decide(result: Result, unfinished: str | None) -> Result:
    """The result with its verdict. `unfinished` says why the data does not hold the whole test, if so."""
    verdict, reason = _verdict_and_reason(result, unfinished)
    return replace(
        result, verdict=verdict, reason=reason, short_reason=_NOT_KEPT if verdict == "invalid" else ""
    )


def with_standing_failure(failed: Result, latest: Statements) -> Result:
    """The failure that earlier observations give, with how to correct them."""
    changed = " and ".join(
        f"{name}={value}"
        for name, value in latest.observations.items()
        if failed.statements.observations[name] != value
    )
    advice = f"If the first entry was a mistake, give {changed} again with {REASON_FIX.typed('TEXT')}."
    stands = f"{changed} was entered later with no reason, so this failure stands."
    return replace(failed, reason=f"{failed.reason} The value {stands} {advice}")


def _verdict_and_reason(result: Result, unfinished: str | None) -> tuple[Verdict, str]:
    broken = findings.not_waived(result.deviations)
    # A cell that bursts also trips the board, and that is the cell's failure and not the rig's.
    if (observed := observed_failures(result.procedure, result.statements.observations)) and not broken:
        return "fail", f"The operator observed {' and '.join(observed)}."
    if result.fault is not None:
        cause = result.fault.message.rstrip(".") or result.fault.name
        return "fault", f"The board stopped the run {show_moment(result.fault.time_s)}: {cause}."
    if broken:
        return "invalid", " ".join(_reasons_invalid(result))
    missed = [
        criterion for criterion in result.criteria if criterion.met is False and not criterion.tries_left
    ]
    if missed and not result.unverified:
        return "fail", " ".join(map(_compared_with_limit, missed))
    if reasons := list(_reasons_incomplete(result, unfinished)):
        return "incomplete", " ".join(reasons)
    return _decide_kept(result)


def _decide_kept(result: Result) -> tuple[Verdict, str]:
    has_limits = questions(result.procedure) or any(criterion.has_limit for criterion in result.criteria)
    kept = (
        "The conditions were kept but for the waived deviations,"
        if result.deviations
        else "The conditions were kept"
    )
    reason = f"{kept} and {'every limit is met' if has_limits else 'the test sets no limit'}."
    if result.deviations:
        reason += " With a waiver, this is not a conforming test."
    if any(criterion.marginal for criterion in result.criteria):
        reason += " A result is within its uncertainty of the limit."
    return "pass" if has_limits else "recorded", reason


def _reasons_invalid(result: Result) -> Iterator[str]:
    yield _NOT_KEPT
    yield from (deviation.message for deviation in findings.not_waived(result.deviations))
    yield from (condition.message for condition in result.unverified_details)
    if result.indication:
        yield f"The discharge gave: {show_indication(result.indication)}"


def _reasons_incomplete(result: Result, unfinished: str | None) -> Iterator[str]:
    """Everything that stands between the result and a pass or a fail."""
    for criterion in result.criteria:
        if criterion.value is not None:
            yield from _reasons_not_met(criterion, "cross-check" in result.unverified)
        elif not unfinished and not (criterion.figure in ENTERED and result.awaiting):
            yield f"The data does not give {criterion.name}."
    lacks_an_attempt = any(
        criterion.tries_left and not criterion.met and (criterion.met is False or criterion.high is not None)
        for criterion in result.criteria
    )
    if unfinished and not lacks_an_attempt and findings.ROWS_TOO_FAR_APART not in result.unverified_details:
        yield unfinished
    # What no flag can settle comes first.
    for condition in sorted(result.unverified_details, key=lambda condition: bool(condition.fixes)):
        yield condition.message
    if result.awaiting:
        yield f"The operator has yet to give {', '.join(result.awaiting)} (--observe NAME=VALUE)."


def _reasons_not_met(criterion: CriterionResult, cross_checked: bool) -> Iterator[str]:
    if criterion.met is False:
        yield _compared_with_limit(criterion)
        if left := criterion.tries_left:
            yield "1 attempt is left." if left == 1 else f"{left} attempts are left."
    elif criterion.met is None and criterion.has_limit and criterion.match is not None:
        yield _compared_with_limit(criterion)
        yield "That cannot be confirmed."
        # The cross-check's own finding follows, and says the same.
        if not (cross_checked and criterion.doubt.endswith(cross_check.ADVICE)):
            yield criterion.doubt


def _compared_with_limit(criterion: CriterionResult) -> str:
    subject = "The cell lasted" if criterion.figure == "cycles" else f"{_capitalised(criterion.name)} gave"
    attempt = f" on attempt {criterion.attempt}" if criterion.attempt else ""
    value = show_value(replace(criterion, repeats=()))
    return f"{subject} {value}{attempt}, against a limit of {show_limit(criterion)}."


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
