"""A fresh board for each test, since some spoil theirs."""

import pytest

from hardware.schematic import build_board


@pytest.fixture
def board():
    return build_board()
