import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from pabill.billing.community import HouseholdVolumes, Prices, Role, Rule
from pabill.billing.outcome import Verdict
from tests.reports.outcomes import (
    CONTRACT,
    SEAL,
    bill,
    community_of,
    random_community,
    statement_page,
)
from tests.reports.reading import commands, printed, rows, text

# Two kWh are traded and three are metered in a balanced hour. In the next, both draw on the grid.
BUYER = HouseholdVolumes("buyer", Role.CONSUMER, [3000, 1000], [2000, 0])
SELLER = HouseholdVolumes("seller", Role.PROSUMER, [3000, -500], [2000, 0])


@pytest.fixture
def statement(show):
    def open_statement(community, number=0, readings=True, **changes):
        member = community.members[number]
        outcome = bill(community, **changes)
        return show(statement_page(outcome, number, member if readings else None, member.name))

    return open_statement


def steady(cycles, **details):
    return HouseholdVolumes("steady", Role.CONSUMER, [1000] * cycles, [0] * cycles, **details)


def test_a_consumer_sees_its_cost_and_what_it_saved(statement):
    page = statement(community_of(BUYER, SELLER))
    assert text(page, "#due") == "Your cost 0.90 EUR for energy, before any fees and VAT"
    assert rows(page, "#amounts") == [
        ["Bought from members 2.000 kWh × 0.2000 EUR/kWh", "0.40 EUR"],
        ["More used or less delivered than traded 1.000 kWh × 0.2000 EUR/kWh", "0.20 EUR"],
        ["More used or less delivered than traded 1.000 kWh × 0.3000 EUR/kWh", "0.30 EUR"],
        ["Energy amount", "0.90 EUR"],
        ["Penalties", "0.00 EUR"],
        ["Total, before fees and VAT", "0.90 EUR"],
    ]
    assert text(page, "#saving h2") == "The community saved you 0.30 EUR"
    assert "would have cost 1.20 EUR" in text(page, "#saving")
    assert "estimate" not in text(page).lower()


def test_a_prosumer_is_compared_at_feed_in_for_exports_and_retail_for_imports(statement):
    page = statement(community_of(BUYER, SELLER), 1)
    assert text(page, "#due") == "Your earnings 0.45 EUR for energy, before any fees and VAT"
    assert rows(page, "#amounts")[-1] == ["Total, before fees and VAT", "-0.45 EUR"]
    assert "would have earned 0.15 EUR" in text(page, "#saving")
    assert rows(page, "#energy") == [["1 Jun", "0.500", "3.000"]]


def test_a_loss_against_plain_tariffs_is_called_one(statement):
    # It buys a kWh at 0.20, uses none, and gets 0.10 back for it.
    buyer = HouseholdVolumes("buyer", Role.CONSUMER, [0], [1000])
    seller = HouseholdVolumes("seller", Role.PROSUMER, [1000], [1000])
    page = statement(community_of(buyer, seller))
    assert text(page, "#saving h2") == "You were 0.10 EUR worse off than on plain tariffs"


def test_a_prosumer_is_told_of_prices_outside_the_tariff_range(statement, six_hours):
    assert "In 2 cycles, the rule paper" in text(statement(six_hours, 3), "#amounts")
    assert "tariff range" not in text(statement(six_hours, 0))


def test_without_readings_or_currency_it_still_has_amounts_and_reference(statement):
    page = statement(community_of(BUYER, SELLER), 1, readings=False, currency="")
    assert [amount for _, amount in rows(page, "#amounts")] == ["-0.45", "0.00", "-0.45"]
    assert page.locator("#saving, #energy").count() == 0
    assert "Prosumer, household number 1" in text(page, "header")
    assert commands(page) == [
        "pabill verify receipts/seller.json --chain chain --workings workings/seller.csv "
        "--readings DOWNLOAD"
    ]
    assert text(page, ".facts") == (
        f"Seal {SEAL} Contract {CONTRACT} On chain chain 1337, period 3, household 1 "
        f"Statement hash 0x{'0001' * 16}"
    )


def test_without_a_currency_a_price_is_still_per_kwh(statement):
    page = statement(community_of(BUYER, SELLER), currency="")
    assert rows(page, "#amounts")[0] == ["Bought from members 2.000 kWh × 0.2000 per kWh", "0.40"]
    assert "in the currency of the tariffs" in text(page, "#amounts")


@pytest.mark.parametrize("before", [None, -500, 500])
@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize(
    ("language", "caveat", "promise"),
    [
        ("en", r"fees and VAT", r"(?i)you (pay|receive)|amount due"),
        ("de", r"Entgelte und (USt|Umsatzsteuer)", r"(?i)sie (zahlen|erhalten)|zahlen sie|fällig"),
    ],
)
def test_no_amount_passes_for_that_of_the_invoice(show, language, caveat, promise, number, before):
    community = community_of(BUYER, SELLER)
    outcome = bill(community, corrects=None if before is None else 2)
    statements = [replace(entry, before=before) for entry in outcome.statements]
    outcome = replace(outcome, statements=statements)
    page = show(statement_page(outcome, number, community.members[number], language=language))
    named = page.locator("#due, .total, #saving").all_inner_texts()
    assert len(named) == (3 if before is None else 4)
    assert [each for each in named if not re.search(caveat, each)] == []
    assert not re.search(promise, text(page))


def test_each_of_its_own_penalties_has_its_verdict_and_its_reason(statement):
    verdicts = [
        Verdict(0, "deviation", 1, [1, 1], "a.json", appointed=[1, 0]),
        Verdict(0, "statement", 1, [0], "b.json", appointed=[1, 0]),
        Verdict(1, "deviation", 0, [0, 1], "c.json", appointed=[0, 1]),
    ]
    page = statement(community_of(BUYER, SELLER), 1, verdicts=verdicts, absences={1: [0]})
    assert [row[1:] for row in rows(page, "#fines")] == [
        ["Wrong value, in the dispute over your own deviation disputes/a.json", "1.00 EUR"],
        ["Altered evidence, in the dispute over your own deviation disputes/a.json", "1.00 EUR"],
        [
            "Wrong value or altered evidence, in the dispute over the deviation of household 0 "
            "disputes/c.json",
            "1.00 EUR",
        ],
    ]
    assert "the dispute file tells" in text(page, "#fines")
    assert text(page, "#due") == "Your cost 2.55 EUR with penalties, before any fees and VAT"
    assert "absent from the checks in 1 cycle" in text(page)


def test_gaps_and_missed_readings_mark_the_statement_as_estimated(statement):
    member = steady(48, gaps=frozenset({3, 4}))
    page = statement(community_of(member), missed_readings={0: [3, 4, 5, 9]})
    assert text(page, ".kind") == "Estimated energy statement"
    assert "For 4 cycles" in text(page, "#missed")
    assert "03:00 to 06:00; 1 Jun 2026, 09:00 to 10:00." in text(page, "#missed")
    assert rows(page, "#energy") == [["1 Jun *", "20.000"], ["2 Jun", "24.000"]]


def test_the_chain_alone_marks_it_as_estimated_and_many_gaps_are_folded_but_print(statement):
    page = statement(community_of(steady(48)), readings=False, missed_readings={0: range(0, 20, 2)})
    assert text(page, "#missed").endswith("06:00 to 07:00; and 6 more gaps")
    assert "16:00 to 17:00; 1 Jun 2026, 18:00 to 19:00." in printed(page)
    page.click("#missed summary")
    assert text(page, "#missed").endswith("18:00 to 19:00.")


def test_the_operators_estimates_are_counted(statement):
    page = statement(community_of(steady(48, estimated=frozenset({30, 31}))))
    assert "marked its readings for 2 cycles as estimated" in text(page)
    assert text(page, ".kind") == "Energy statement"
    assert [day for day, _ in rows(page, "#energy")] == ["1 Jun", "2 Jun *"]


def test_a_member_who_joined_and_left_sees_its_own_dates(statement):
    member = replace(steady(96), metered=[0] * 24 + [1000] * 48 + [0] * 24, active=range(24, 72))
    page = statement(community_of(member))
    assert "billed for 2 to 3 Jun 2026" in text(page, "#membership")
    assert rows(page, "#energy") == [["2 Jun", "24.000"], ["3 Jun", "24.000"]]


def test_a_household_with_no_dates_in_the_period_is_told_so(statement):
    member = HouseholdVolumes("gone", Role.CONSUMER, [0, 0], [0, 0], active=range(0))
    page = statement(community_of(member, SELLER))
    assert text(page, "#membership") == "You were not a member during this period."


def test_days_follow_the_calendars_zone_through_a_clock_change(statement):
    zone = ZoneInfo("Europe/Vienna")
    start = int(datetime(2026, 10, 24, tzinfo=zone).timestamp())
    page = statement(community_of(steady(73), start=start, zone=zone))
    assert rows(page, "#energy") == [
        ["24 Oct", "24.000"],
        ["25 Oct", "25.000"],
        ["26 Oct", "24.000"],
    ]


def test_a_long_period_has_its_table_by_month(statement):
    assert rows(statement(community_of(steady(24 * 63))), "#energy") == [
        ["Jun 2026", "720.000"],
        ["Jul 2026", "744.000"],
        ["Aug 2026", "48.000"],
    ]


def test_under_sharing_the_charge_and_the_credit_have_their_own_lines(statement, six_hours):
    page = statement(six_hours, 3, rule=Rule.SHARED)
    assert rows(page, "#amounts") == [
        ["Shared energy you used 0.294 kWh × 0.2000 EUR/kWh", "0.06 EUR"],
        ["Energy from the grid 0.706 kWh × 0.3000 EUR/kWh", "0.21 EUR"],
        ["Charge", "0.27 EUR"],
        ["Shared energy you delivered 17.684 kWh × 0.2000 EUR/kWh", "-3.54 EUR"],
        ["Energy sold to the grid 8.316 kWh × 0.1000 EUR/kWh", "-0.83 EUR"],
        ["Credit", "-4.37 EUR"],
        ["Penalties", "0.00 EUR"],
        ["Total, before fees and VAT", "-4.10 EUR"],
    ]
    assert text(page, "#saving h2") == "The community saved you 1.80 EUR"
    assert ("Charge hash" in text(page), "Credit hash" in text(page)) == (True, True)


def test_shared_only_bills_one_line_and_saves_only_against_a_known_tariff(statement, six_hours):
    page = statement(six_hours, rule=Rule.SHARED_ONLY)
    assert rows(page, "#amounts")[:2] == [
        ["Shared energy you used 8.676 kWh × 0.2000 EUR/kWh", "1.74 EUR"],
        ["Charge", "1.74 EUR"],
    ]
    assert "Your own supplier bills the rest. A negative" in text(page)
    assert text(page, "#saving h2") == "The community saved you 0.87 EUR"
    only_feed_in = replace(six_hours, prices=[Prices(200_000, 200_000, 100_000)] * 6)
    assert statement(only_feed_in, rule=Rule.SHARED_ONLY).locator("#saving").count() == 0
    assert "you delivered, against the feed-in" in text(
        statement(only_feed_in, 3, rule=Rule.SHARED_ONLY)
    )


@pytest.mark.parametrize("rule", Rule)
def test_every_line_multiplies_out_and_the_lines_add_up(statement, rule):
    community = random_community(list("abcdef"), 200)
    prices = [Prices(200_000 + 1234 * (n % 7), 300_000, 100_000) for n in range(200)]
    table = rows(statement(replace(community, prices=prices), 1, rule=rule), "#amounts")
    running = 0
    for label, amount in table[:-2]:
        amount = Decimal(amount.split()[0])
        if times := re.search(r"([\d.]+) kWh × (-?[\d.]+)", label):
            assert abs(abs(Decimal(times[1]) * Decimal(times[2])) - abs(amount)) < Decimal("0.006")
        assert times or label == "Rounding" or amount == running
        running = running + amount if times or label == "Rounding" else 0
    assert any(label.endswith("on average") for label, _ in table)


@pytest.mark.parametrize("rule", Rule)
def test_it_speaks_of_trades_only_where_there_were_some(statement, rule):
    page = statement(community_of(steady(48)), rule=rule)
    assert "trade" not in text(page).lower()


def test_our_own_estimates_mark_it_as_estimated(statement):
    page = statement(community_of(steady(48, filled=frozenset({30, 31}))))
    assert text(page, ".kind") == "Estimated energy statement"
    assert "estimated from your own readings on like days: 2 Jun 2026, 06:00 to 08:00" in text(page)


def test_a_correction_shows_the_old_amount_the_new_one_and_the_difference(show):
    outcome = bill(community_of(BUYER, SELLER), corrects=2)
    entry = replace(outcome.statements[0], before=150, earlier_penalties=200)
    page = show(statement_page(replace(outcome, statements=[entry]), 0, BUYER))
    assert text(page, ".kind") == "Corrected energy statement"
    assert text(page, "#due") == "In your favour 0.60 EUR for energy, before any fees and VAT"
    assert [amount for _, amount in rows(page, "#correction")] == [
        "1.50 EUR",
        "0.90 EUR",
        "-0.60 EUR",
    ]
    assert "fees and VAT. Your earlier penalties of 2.00 EUR stand" in text(page, "#correction")
