"""Dates that are written with the name of the month."""

import datetime

import pytest

from nickelbench.logs.clock import is_clock, read_clocks

MONTHS = {
    "English": "January February March April May June July August September October November December",
    "English, short": "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
    "French": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "French, short": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "German": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "German, short": "Jän Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "Spanish": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "Italian": "gen feb mar apr mag giu lug ago set ott nov dic",
    "Portuguese": "jan fev mar abr mai jun jul ago set out nov dez",
    "Dutch": "januari februari maart april mei juni juli augustus september oktober november december",
    "Dutch, short": "jan feb mrt apr mei jun jul aug sep okt nov dec",
    "Russian": "Января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
}


@pytest.mark.parametrize("language", MONTHS)
@pytest.mark.parametrize("form", ["14 {} 2026", "14-{}-26", "14. {} 2026", "mar. 14 {} 2026"])
def test_every_month_is_read(language, form):
    dates = [form.format(name) for name in MONTHS[language].split()]
    expected_s = [
        datetime.datetime(2026, month, 14, 9, 30, tzinfo=datetime.UTC).timestamp() for month in range(1, 13)
    ]
    assert all(map(is_clock, dates))
    assert read_clocks([f"{date} 09:30:00" for date in dates])[:, 0].tolist() == expected_s


def test_a_french_log_runs_from_june_into_july(read):
    rows = "30 juin 2026 23:30:00;1,3;-1\n1 juil. 2026 00:00:00;1,2;-1\n1 juil. 2026 00:30:00;1,1;-1\n"
    assert read(f"Date;Tension (V);Courant (A)\n{rows}").time_s.tolist() == [0, 1800, 3600]
