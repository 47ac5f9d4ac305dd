"""Binary files that are not read."""

import struct

import pytest

from nickelbench.errors import InputError
from tests.host.logs.made import (
    zipped,
)


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (b"BIO-LOGIC MODULAR FILE\x1a" + bytes(99), "export it as text"),
        (b"\0\x01\0\0Standard Jet DB\0" + bytes(99), "Arbin's .res"),
        (b"\xd0\xcf\x11\xe0" + bytes(999), "binary file of an unknown kind"),
        (zipped(log="t,U,I"), "zip archive of 'log'. Unpack it"),
        (zipped(log="t,U,I")[:40], "cut short"),
        (zipped(**{"data.ndc": bytes(99)}), "Neware file that is damaged"),
        (b"NEWARE" + bytes(999), "Neware file that is damaged"),
        (struct.pack("999H", *range(999)), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_file_gets_advice_of_its_own(read, data, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        read(data)
    assert "xls" not in str(refusal.value) and "workbook" not in str(refusal.value)
