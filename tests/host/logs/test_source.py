"""Text in any encoding."""

import pytest

from nickelbench.errors import InputError
from nickelbench.logs import find_steps
from nickelbench.textfile import read_text
from tests.host.logs.made import (
    CYCLE_STEPS,
    WARM,
    figures,
)


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp1251",
        "cp850",
        "mac_roman",
        "gbk",
        "cp932",
        "cp949",
    ],
)
def test_the_encoding_changes_nothing(read, encoding):
    steps = find_steps(read(WARM.encode(encoding)))
    assert figures(steps) == CYCLE_STEPS
    assert steps[0].ambient_c == pytest.approx(20.5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_typed_text_is_the_same_in_any_common_encoding(tmp_path, encoding):
    (tmp_path / "cell.toml").write_bytes("Größe – 20 °C\r\nµ\r".encode(encoding))
    assert read_text(tmp_path / "cell.toml") == "Größe – 20 °C\nµ\n"


@pytest.mark.parametrize(
    ("text", "encoding"), [("Космос", "cp1251"), ("电池", "gbk"), ("エネループ", "cp932")]
)
def test_typed_text_in_a_code_page_that_cannot_be_told_is_refused(tmp_path, text, encoding):
    (tmp_path / "cell.toml").write_bytes(f'\nmaker = "{text}"'.encode(encoding))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_text(tmp_path / "cell.toml")
