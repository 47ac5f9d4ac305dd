"""A tester's words for its steps."""

import pytest

from nickelbench.logs.states import state_sign


@pytest.mark.parametrize(
    "word",
    [
        *("D", "DCH", "DIS", "DSG", "DCHRG", "DChg", "CCDChg", "CC_DChg", "D_CHG", "DISCHG", "DisChrg"),
        *("DSCHG", "Dis-charge", "discharging", "FastDischarge", "Entladen", "Entladung", "Ontladen"),
        *("Décharge", "Descarga", "Scarica", "Urladdning", "Afladning", "Rozładowanie", "Разряд", "恒流放电"),
    ],
)
def test_words_for_a_discharge(word):
    assert state_sign(word) == -1


@pytest.mark.parametrize(
    "word",
    [
        *("C", "CHA", "CHRG", "CCCV_Chg", "CCChg", "Charging", "Recharge", "Rapid charge", "TrickleCharge"),
        *("Laden", "Erhaltungsladen", "Opladen", "Carga", "Carica", "Laddning", "Ładowanie", "Заряд", "充電"),
    ],
)
def test_words_for_a_charge(word):
    assert state_sign(word) == 1


@pytest.mark.parametrize("word", ["", "Rest", "PAU", "Change", "xdchrg", "Discharge>Charge", "Disabled"])
def test_a_word_that_names_no_single_direction_gives_none(word):
    assert state_sign(word) == 0
