"""Values that the operator enters are read like every other typed number."""

import pytest

from nickelbench.errors import InputError
from nickelbench.judge.statements import read_entered


@pytest.mark.parametrize(("text", "ml"), [("1100", 1100), ("1,1", 1.1), ("1.1 l", 1100), ("1 100 ml", 1100)])
def test_a_volume_is_read_with_or_without_its_unit(text, ml):
    assert read_entered("volume", text, "ml") == pytest.approx(ml)


@pytest.mark.parametrize("text", ["1,100", "1,100 ml", "1_100", "nan", "1e999", "-5"])
def test_a_volume_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError):
        read_entered("volume", text, "ml")
