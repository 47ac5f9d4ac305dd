"""Neware's own files."""

import sys

import pytest

from nickelbench.errors import InputError


def test_a_missing_extra_names_its_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "NewareNDA", None)
    with pytest.raises(InputError, match=r'pip install "\.\[neware\]"'):
        read(b"NEWARE" + bytes(999))
