"""The judge: a pure function of a procedure and a trace. It takes no verdict from the tester."""

from nickelbench.judge.findings import Deviation
from nickelbench.judge.result import CriterionResult, Result, Verdict
from nickelbench.judge.statements import Statements, read_statements
from nickelbench.judge.verdict import judge

__all__ = ["CriterionResult", "Deviation", "Result", "Statements", "Verdict", "judge", "read_statements"]
