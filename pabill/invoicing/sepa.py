"""SEPA's rules for accounts, days and text."""

import re
from datetime import date, timedelta

import holidays
from schwifty import IBAN
from schwifty.exceptions import InvalidCountryCode
from text_unidecode import unidecode

CURRENCY = "EUR"
LONGEST_NAME = 70
NOTICE = timedelta(days=14)
"""Of a debit, unless the member has agreed to less."""

_EU = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"
_EEA = frozenset([*_EU.split(), "IS", "LI", "NO"])
_CLOSING_DAYS = holidays.financial_holidays("ECB")
_ONE_DAY = timedelta(days=1)
_NOT_BASIC = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")
_NEAREST_BASIC = str.maketrans('&"`[]{}<>;_\\', "+''()()(),-/")
_UNKNOWN_LETTER = "[?]"


def is_in_zone(iban: str) -> bool:
    try:
        return IBAN(iban, allow_invalid=True).in_sepa_zone
    except InvalidCountryCode:
        return False


def is_in_eea(*, iban: str, country: str) -> bool:
    """Both count, since some territories outside it have the IBANs of a state within."""
    return {iban[:2], country} <= _EEA


def business_day_from(day: date) -> date:
    """The first on or after `day` on which TARGET is open."""
    while not _CLOSING_DAYS.is_working_day(day):
        day += _ONE_DAY
    return day


def debit_day(*, issued: date, due: date) -> date:
    """The bank must have the file one business day before."""
    handed_in = business_day_from(issued)
    return business_day_from(max(due, handed_in + _ONE_DAY))


def is_reference(text: str) -> bool:
    return not (text.startswith("/") or text.endswith("/") or "//" in text)


def bank_text(text: str, *, latin: bool, longest: int = LONGEST_NAME) -> str:
    """With `latin`, it has only the basic characters that every bank must take."""
    if latin:
        letters = unidecode(text).replace(_UNKNOWN_LETTER, " ").translate(_NEAREST_BASIC)
        text = " ".join(_NOT_BASIC.sub(" ", letters).split())
    return text[:longest].rstrip()
