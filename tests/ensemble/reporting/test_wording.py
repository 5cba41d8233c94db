import pytest
from hypothesis import given
from hypothesis import strategies as st

from ensemble.reporting.wording import number, prose, qualified, span


@given(st.floats(-1e12, 1e12, allow_subnormal=False), st.booleans())
def test_a_number_reads_back_to_three_digits(value, signed):
    text = number(value, signed=signed).replace("\N{MINUS SIGN}", "-").replace(",", "")
    assert float(text.replace(" million", "e6")) == pytest.approx(value, rel=0.0051, abs=0)


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (1151.4, 1301.2, "1,151 to 1,301"),
        (347.1, 347.4, "347.1 to 347.4"),
        (380.91e6, 380.94e6, "380.91 to 380.94 million"),
        (900_000, 1.2e6, "900,000 to 1.20 million"),
        (5, 5, "5"),
    ],
)
def test_a_span_has_the_digits_to_tell_its_ends_apart(low, high, text):
    assert span(low, high) == text


def test_only_plain_names_are_reworded():
    assert [prose(name) for name in ("shorter-stays", "ICU_beds", "-1")] == [
        *("Shorter stays", "ICU_beds", "-1")
    ]
    assert qualified("Beds", {"year": 10, "age": "65+"}) == "Beds in year 10 (age: 65+)"
