"""Whole-number units. No float ever touches a volume, a price or an amount."""

from decimal import Decimal
from fractions import Fraction
from typing import NewType

from pabill.problems import Problem

Wh = NewType("Wh", int)
"""A signed volume."""

Price = NewType("Price", int)
"""Millionths of the currency for one kWh."""

Amount = NewType("Amount", int)
"""Billionths of the currency, which is what `Wh × Price` comes to."""

Cents = NewType("Cents", int)
"""Hundredths of the currency."""

WH_PLACES = 3
PRICE_PLACES = 6
AMOUNT_PLACES = WH_PLACES + PRICE_PLACES
CENT_PLACES = 2

SCALED_PLACES = AMOUNT_PLACES + 12
SCALE: int = 10 ** (SCALED_PLACES - AMOUNT_PLACES)
"""Scaled units in one billionth. A price that is a fraction is carried in them."""

# These keep every total and amount inside the contracts' integer types.
MAX_VOLUME = Wh(10**12)
MAX_PRICE = Price(10**15)


def to_cents(amount: int | Fraction) -> Cents:
    """Round billionths to cents, half to even."""
    return Cents(round(Fraction(amount) / 10 ** (AMOUNT_PLACES - CENT_PLACES)))


def decimal_text(value: int | Fraction, places: int) -> str:
    """Write a count of 10^-places units as a plain decimal, rounded half to even."""
    units = round(value)
    whole, part = divmod(abs(units), 10**places)
    return f"{'-' if units < 0 else ''}{whole}.{part:0{places}d}"


def cents_text(cents: int) -> str:
    return decimal_text(cents, CENT_PLACES)


def volume_text(volume: int | Fraction) -> str:
    return decimal_text(volume, WH_PLACES)


def price_text(price: int | Fraction, least_places: int = 2) -> str:
    """With more than `least_places` decimals only where they hold something."""
    text, spare = decimal_text(price, PRICE_PLACES), PRICE_PLACES - least_places
    return text[:-spare] + text[-spare:].rstrip("0")


def whole_units(value: Decimal, places: int) -> int:
    """Count the 10^-places units in a decimal; ValueError if they are not whole."""
    if not value.is_finite() or (value and abs(value.adjusted()) > 30):
        raise ValueError(Problem("billing.number_out_of_range"))
    units: Fraction = Fraction(value) * 10**places
    if units.denominator != 1:
        raise ValueError(Problem("billing.too_many_places", places=places))
    return units.numerator
