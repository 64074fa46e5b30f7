from dataclasses import replace
from decimal import Decimal

import pytest

from pabill.billing.community import HouseholdVolumes, Prices, Role, Rule
from pabill.billing.outcome import Verdict
from pabill.reports.report_page import MAX_LISTED_DISPUTES
from tests.reports.outcomes import CONTRACT, bill, community_of, random_community, report
from tests.reports.reading import commands, rows, text

LEAD = "Energy shared 25.5 kWh 81% of all that members used The community saved 5.10 EUR"
OWN_FILES = " --workings workings/FILE --readings DOWNLOAD"


def test_the_period_at_a_glance(show, six_hours):
    page = show(report(bill(six_hours)))
    assert text(page, "h1") == "1 Jun 2026, 10:00 to 16:00"
    assert text(page, "#glance").startswith(LEAD)
    assert "3 consumers, 2 prosumers" in text(page, "#glance")
    assert "the chain does not vouch for them" in text(page)
    assert "Surplus 4 cycles, 67%" in text(page, "#modes")
    assert "There was no dispute" in text(page, "#disputes")


def sums_in(page):
    return [Decimal(amount.split()[0]) for _, amount in rows(page, "#money")]


@pytest.mark.parametrize("rule", [Rule.SHARED, Rule.SHARED_ONLY])
def test_under_sharing_the_sums_are_those_of_all_charges_and_credits(show, rule):
    outcome = bill(random_community(list("abcdef"), 200), rule)
    charged, credited, *_ = sums_in(show(report(outcome)))
    half_cents = Decimal("0.005") * (len(outcome.statements) + 2)
    assert abs(charged - Decimal(sum(s.charge for s in outcome.statements)) / 100) <= half_cents
    assert abs(credited - Decimal(sum(s.credit for s in outcome.statements)) / 100) <= half_cents
    assert min(charged, credited) > 1


def test_the_charges_less_the_credits_are_the_suppliers_balance(show, six_hours):
    # 25.5 kWh are shared at 0.20, 6 are bought at 0.30, and 11.1 are sold at 0.10.
    assert rows(show(report(bill(six_hours, Rule.SHARED))), "#money") == [
        ["Charged for energy used", "6.90 EUR"],
        ["Credited for energy delivered", "6.21 EUR"],
        ["Difference, the supplier’s balance", "0.69 EUR"],
    ]


def test_the_sums_are_of_deviations_and_do_not_give_the_trades_away(show):
    def page_with(traded):
        buyer = HouseholdVolumes("buyer", Role.CONSUMER, [traded + 3000], [traded])
        seller = HouseholdVolumes("seller", Role.PROSUMER, [traded + 1000], [traded])
        return report(bill(community_of(buyer, seller), benefit=None))

    assert page_with(traded=2000) == page_with(traded=9000)
    assert sums_in(show(page_with(traded=2000))) == list(map(Decimal, ("0.90", "0.30", "0.60")))


@pytest.mark.parametrize(("currency", "unit"), [("EUR", "EUR/kWh"), ("", "per kWh")])
def test_every_price_has_its_unit(show, six_hours, currency, unit):
    page = show(report(bill(six_hours, currency=currency)))
    assert page.locator("#outliers th small").all_inner_texts() == [unit] * 3
    assert f"from -2.9000 to 0.5000 {unit};" in text(page, "#range")
    assert ("in the currency of the tariffs" in text(page)) == (not currency)
    for rule in (Rule.PAPER, Rule.SHARED):
        page = show(report(bill(six_hours, rule, currency=currency)))
        assert page.locator("#prices .axis-unit").all_inner_texts() == [unit] * 2


def test_the_balance_is_split_into_shortages_and_surpluses(show, six_hours):
    assert rows(show(report(bill(six_hours))), "#balance")[:3] == [
        ["Supplied in shortages 6.000 kWh", "1.80 EUR"],
        ["Taken in surpluses 11.100 kWh", "-1.11 EUR"],
        ["Supplier’s balance", "0.69 EUR"],
    ]


def test_the_rounding_residue_closes_the_books(show):
    # Each of three bills of 0.006 is rounded up, and their sum is rounded only once.
    members = [HouseholdVolumes(name, Role.CONSUMER, [20], [0]) for name in "abc"]
    lines = rows(show(report(bill(community_of(*members)))), "#balance")
    assert [amount for _, amount in lines[2:]] == ["0.02 EUR", "0.01 EUR", "0.03 EUR"]


def test_only_a_side_of_fewer_than_three_is_warned_about(show, six_hours):
    warning = text(show(report(bill(six_hours))), ".small-side")
    assert warning.startswith("With only 2 prosumers")


def test_cycles_outside_the_tariff_range_are_listed_and_bounded_is_named(show, six_hours):
    page = show(report(bill(six_hours)))
    assert rows(page, "#outliers") == [
        ["1 Jun 2026, 13:00 no. 3", "-2.9000", "0.1000", "0.3000"],
        ["1 Jun 2026, 15:00 no. 5", "0.5000", "0.1000", "0.3000"],
    ]
    assert "--rule bounded" in text(page, "#range")


def test_no_price_leaves_the_range_under_the_bounded_rule(show, six_hours):
    page = show(report(bill(six_hours, Rule.BOUNDED)))
    assert text(page, "#range") == "Every price stayed within the tariff range."
    assert page.locator(".outlier").count() == 0


def test_a_measured_month_folds_all_but_its_farthest_outliers(show, fontana):
    page = show(report(bill(fontana)))
    assert "from -14.2956 to 9.2500 EUR/kWh" in text(page, "#range")
    assert page.locator("#outliers tbody:not(.fold) tr:visible").count() == 5
    page.click("#outliers summary")
    assert page.locator("#outliers tbody:not(.fold) tr:visible").count() == 54


def test_verdicts_name_households_by_number_and_give_each_fine_its_reason(show, six_hours):
    verdicts = [
        Verdict(0, "deviation", 3, [1, 1], "a.json", appointed=[3, 1]),
        Verdict(1, "total", 1, [], "b.json"),
        Verdict(5, "total", 0, [4, 0, 1], "c.json", appointed=[4, 0, 1]),
    ]
    outcome = bill(six_hours, verdicts=verdicts, absences={2: [0, 1]}, missed_readings={4: [3]})
    page = show(report(outcome))
    assert [row[1] for row in rows(page, "#verdicts")] == [
        "The deviation of household 3 a.json",
        "The prosumers’ total b.json",
        "The consumers’ total c.json",
    ]
    assert page.locator("#verdicts td:last-child").all_inner_texts() == [
        "Household 1: wrong value\nHousehold 1: altered evidence",
        "Nobody",
        "Household 4: wrong value\n"
        "Household 0: wrong value or altered evidence\n"
        "Household 1: wrong value or altered evidence",
    ]
    assert "the dispute file tells" in text(page, "#disputes")
    assert rows(page, "#conduct") == [
        ["0", "1.00 EUR", "0", "0"],
        ["1", "3.00 EUR", "0", "0"],
        ["2", "0.00 EUR", "2", "0"],
        ["4", "1.00 EUR", "0", "1"],
    ]


def test_disputes_beyond_the_list_are_still_counted(show, six_hours):
    verdicts = [Verdict(0, "deviation", 0, [0], "a.json")] * (MAX_LISTED_DISPUTES + 1)
    page = show(report(bill(six_hours, verdicts=verdicts)))
    assert page.locator("#verdicts tbody:not(.fold) tr").count() == MAX_LISTED_DISPUTES
    assert "the first 5,000 of 5,001 disputes" in text(page, "#disputes")
    assert rows(page, "#conduct") == [["0", "5001.00 EUR", "0", "0"]]


def test_the_commands_name_an_embedded_chain_by_its_folder(show, six_hours):
    assert commands(show(report(bill(six_hours)))) == [
        f"pabill verify receipts/FILE --chain chain{OWN_FILES}",
        "pabill verify disputes/FILE --chain chain",
        "pabill audit .",
    ]


def test_the_commands_leave_the_choice_of_node_to_the_reader(show, six_hours):
    assert commands(show(report(bill(six_hours, chain_folder=None)))) == [
        f"pabill {command} --rpc URL --contract {CONTRACT}{OWN_FILES * ('receipts' in command)}"
        for command in ("verify receipts/FILE", "verify disputes/FILE", "audit .")
    ]


def test_under_sharing_it_leads_with_energy_and_savings_and_never_speaks_of_trades(show, six_hours):
    verdicts = [
        Verdict(0, "deviation", 5, [3], "a.json"),
        Verdict(0, "statement", 3, [3], "b.json"),
    ]
    page = show(report(bill(six_hours, Rule.SHARED, verdicts, missed_readings={4: [3]})))
    assert text(page, "#glance").startswith(LEAD)
    assert "Used 31.500 kWh, of which 81% was shared" in text(page, "#sharing")
    assert [row[1] for row in rows(page, "#verdicts")] == [
        "The export volume of household 3 a.json",
        "The import amount of household 3 b.json",
    ]
    assert rows(page, "#balance")[2] == ["Supplier’s balance", "0.69 EUR"]
    assert not [word for word in ("trade", "deviation", "vouch") if word in text(page).lower()]


def test_shared_only_has_no_supplier_and_shows_savings_only_against_known_tariffs(show, six_hours):
    def glance(retail, feed_in):
        community = replace(six_hours, prices=[Prices(200_000, retail, feed_in)] * 6)
        page = show(report(bill(community, Rule.SHARED_ONLY)))
        assert page.locator("#balance").count() == 0
        return text(page)

    assert "saved 2.55 EUR against the retail price" in glance(300_000, 200_000)
    assert "To see what the community saved, bill with --retail" in glance(200_000, 200_000)


def test_a_correction_says_what_it_replaces(show, six_hours):
    assert "It replaces period 0" in text(show(report(bill(six_hours, corrects=0))), "#correction")
