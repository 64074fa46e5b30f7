from decimal import Decimal
from fractions import Fraction

import pytest

from pabill.billing.units import decimal_text, to_cents, whole_units


@pytest.mark.parametrize(
    ("billionths", "cents"),
    [
        (5_000_000, 0),
        (5_000_001, 1),
        (15_000_000, 2),
        (-15_000_000, -2),
        (Fraction(15_000_001, 3), 1),
    ],
)
def test_cents_are_rounded_half_to_even(billionths, cents):
    assert to_cents(billionths) == cents


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0.00"), (-5, "-0.05"), (12345, "123.45"), (Fraction(-1, 3), "0.00")]
)
def test_decimals_are_plain_and_zero_has_no_sign(value, text):
    assert decimal_text(value, 2) == text


@pytest.mark.parametrize(("text", "units"), [("1.2340", 1234), ("-0.001", -1), ("2e3", 2_000_000)])
def test_a_decimal_is_counted_exactly(text, units):
    assert whole_units(Decimal(text), 3) == units


@pytest.mark.parametrize(
    ("text", "reason"),
    [("0.0005", "decimal places"), ("NaN", "range"), ("-Inf", "range"), ("1e999999999", "range")],
)
def test_a_decimal_that_is_not_whole_units_is_refused(text, reason):
    with pytest.raises(ValueError, match=reason):
        whole_units(Decimal(text), 3)
