"""Every test of the four IEC documents, as a procedure for a given cell."""

from nickelbench.standards.catalogue import CLAUSES, PLAIN_NAMES, clauses_for, find_clause, resolve
from nickelbench.standards.clause import Clause

__all__ = ["CLAUSES", "PLAIN_NAMES", "Clause", "clauses_for", "find_clause", "resolve"]
