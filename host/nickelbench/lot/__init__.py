"""Lots: many cells, assigned to groups, each with its sequence of tests."""

from nickelbench.lot.adding import add_log
from nickelbench.lot.approval import Approval, assess
from nickelbench.lot.dealing import deal_lot
from nickelbench.lot.folder import Lot
from nickelbench.lot.opening import open_lot
from nickelbench.lot.plan import Plan, read_plan

__all__ = ["Approval", "Lot", "Plan", "add_log", "assess", "deal_lot", "open_lot", "read_plan"]
