import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from boilerlife import InputError, to_si
from physics.units import measures


# Factors from NIST Special Publication 811.
@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["2 in", "2in", '2"', "50.8 mm", "50,8 mm", "2000 mils", "50800 µm", "5.08e-2 m", " 2 IN "], 0.0508),
        (["1 3/4 in", "1-3/4 in", "1¾ in", "1.75 in"], 0.04445),
        (["540 °C", "540 degC", "540 C", "540ºC", "540 ℃", "1004 degF", "1004 DEG F", "813.15 K"], 813.15),
        (["100 psig", "100 psi", "100 PSIG"], 689_475.7),
        (["10 barg", "10 bar(g)", "1 MPa", "1 N/mm2", "11.01325 bara", "1.101325 MPaa", "1101.325 kPaa"], 1e6),
        (["1 kg/cm2", "1 kgf/cm2"], 98_066.5),
        (["1500 klb/h", "1500 KLB/HR", "1500 kpph", "1,500,000 lb/h", "1 500 000 lb/h"], 188.99682),
        (["1 Btu/(h*ft2*degF)", "1 Btu/hr-ft2-F", "1 Btu/h/ft^2/°F", "1 Btu/(h·ft²·°F)"], 5.678263),
        (["29 W/(m*K)", "29 W/mK", "29 W/m K", "29 W/m/K", "29 W/(m·°C)", "29 W m-1 K-1"], 29),
        (["0.05 mm/year", "0.05 mm/yr", "0.05 mm/a"], 0.05e-3 / 31_557_600),
        (["60000 h", "60000 hrs", "2500 days"], 2.16e8),
        (["1 g/ft2"], 0.01076391),
    ],
)
def test_quantities_as_engineers_type_them(texts, expected):
    assert [to_si(text) for text in texts] == approx([expected] * len(texts), rel=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("60,000 h", "Write 60000 or 60.000"),
        ("5 tons/h", "ambiguous unit"),
        ("5 Mlb/h", "ambiguous unit"),
        ("2 inchs2x", "unknown unit"),
        ("in", "does not start with a number"),
        ("1e999 m", "too large"),
        ("1 m**9**9**9", "cannot be read"),
        ("1 " + "m/" * 100, "longer than"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        to_si(text)


def test_a_temperature_difference_has_no_zero_point():
    assert measures.TEMPERATURE.difference().read("27 degF") == approx(15)


@given(st.floats(0, 10_000))
def test_any_number_survives_being_written_and_read(millimetres):
    assert measures.LENGTH.read(f"{millimetres!r} mm") == approx(millimetres / 1000)


@settings(max_examples=500)
@given(
    st.text()
    | st.lists(st.sampled_from([*"0123456789.,e-+/()*^ °_", "m", "in", "degF", "psia", "nan", "dB"])).map("".join)
)
def test_any_text_gives_a_finite_value_or_a_sentence(text):
    try:
        outcome = math.isfinite(measures.LENGTH.read(text))
    except ValueError as error:
        outcome = str(error).endswith(".") and str(error).split()[0] in ("is", "has", "does")
    assert outcome
