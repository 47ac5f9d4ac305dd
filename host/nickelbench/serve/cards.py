"""A board's view as the JSON that the page draws."""

from nickelbench.quantities import show_capacity, show_current
from nickelbench.runs.events import conflict_words
from nickelbench.runs.progress import Progress
from nickelbench.serve.station import View

_WAITING = ("paused", "awaiting-ambient", "awaiting-operator")


def card(view: View) -> dict[str, object]:
    """What `status --json` gives, with the verdict, and with the figures also as the page shows them."""
    progress, judged = view.progress, view.judged
    awaited = judged and ", ".join(judged.awaiting)
    observe = f"Enter {awaited} with `nickelbench observe`." if awaited else None
    clash = conflict_words(view.conflict) if view.conflict else None
    return (progress.as_json() if progress else {}) | {
        "name": view.name,
        "condition": _condition(view),
        "action": view.trouble or observe or clash or (progress and progress.action),
        "verdict": judged and judged.verdict,
        "qualified": bool(judged and judged.qualified),
        "conflict": view.conflict,
        "reason": judged and judged.reason,
        "run_id": f"{view.run_id:016x}",
        "records": view.curve.records_read if view.curve else 0,
        "shown": _shown(progress) if progress and not view.trouble else {},
    }


def _condition(view: View) -> str:
    progress = view.progress
    if view.trouble:
        return "trouble"
    if progress is None:
        return "connecting"
    if progress.outcome in ("fault", "ambient-timeout"):
        return "fault"
    if progress.state in _WAITING or view.conflict or (view.judged and view.judged.awaiting):
        return "waiting"
    return "done" if progress.state == "ended" else progress.state


def _shown(progress: Progress) -> dict[str, str | None]:
    moved_ah = progress.moved_ah
    return {
        "activity": progress.activity,
        "origin": "emulated" if progress.emulated else None,
        "voltage": progress.voltage_words,
        "current": show_current(round(progress.current_a, 3)),
        "temperature": None if progress.case_c is None else f"{progress.case_c:.1f} °C",
        "moved": f"{show_capacity(abs(moved_ah))} {'in' if moved_ah > 0 else 'out'}" if moved_ah else None,
        "left": progress.left_words,
    }
