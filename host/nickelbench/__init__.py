"""An open tester that judges NiMH and NiCd cells against their IEC standards.

Its functions, such as `check`, `run`, `history` and `compare`, do what the commands do, in the same words.
Each is imported when it is first used, so that `import nickelbench` costs nothing.
"""

__version__ = "0.2.0"

TYPE_CHECKING = False  # Importing `typing` for it would be most of this module's time.
if TYPE_CHECKING:
    from nickelbench.api.checking import check, read
    from nickelbench.api.comparing import compare
    from nickelbench.api.logbooks import history, recover, withdraw
    from nickelbench.api.lots import check_lot, report_lot
    from nickelbench.api.planning import plan
    from nickelbench.api.results import Log, Result
    from nickelbench.api.running import attach, run
    from nickelbench.api.stored import Run, open_run
    from nickelbench.api.tabulating import Table, table
    from nickelbench.errors import BoardError, Fix, InputError, NickelbenchError
    from nickelbench.judge.corrections import Correction
    from nickelbench.logbook.history_report import History
    from nickelbench.lot.report import LotReport
    from nickelbench.report.comparison import Comparison
    from nickelbench.runs.planning import Plan
    from nickelbench.testers import Setup

_HOMES = {
    "api.checking": ("check", "read"),
    "api.comparing": ("compare",),
    "api.logbooks": ("history", "recover", "withdraw"),
    "api.lots": ("check_lot", "report_lot"),
    "api.planning": ("plan",),
    "api.results": ("Log", "Result"),
    "api.running": ("attach", "run"),
    "api.stored": ("Run", "open_run"),
    "api.tabulating": ("Table", "table"),
    "errors": ("BoardError", "Fix", "InputError", "NickelbenchError"),
    "judge.corrections": ("Correction",),
    "logbook.history_report": ("History",),
    "lot.report": ("LotReport",),
    "report.comparison": ("Comparison",),
    "runs.planning": ("Plan",),
    "testers": ("Setup",),
}
__all__ = [
    "BoardError",
    "Comparison",
    "Correction",
    "Fix",
    "History",
    "InputError",
    "Log",
    "LotReport",
    "NickelbenchError",
    "Plan",
    "Result",
    "Run",
    "Setup",
    "Table",
    "attach",
    "check",
    "check_lot",
    "compare",
    "history",
    "open_run",
    "plan",
    "read",
    "recover",
    "report_lot",
    "run",
    "table",
    "withdraw",
]

if not TYPE_CHECKING:  # A type checker that saw this would let every misspelt name pass.

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
