from pabill.billing.community import Member, Role
from pabill.billing.outcome import Verdict
from pabill.billing.pricing import Rule
from pabill.reports.report_page import MAX_LISTED_DISPUTES, report_page
from tests.reports.outcomes import CONTRACT, bill, community_of
from tests.reports.reading import commands, rows, text


def test_the_period_at_a_glance(show, six_hours):
    page = show(report_page(bill(six_hours)))
    assert text(page, "h1") == "1 Jun 2026, 10:00 to 16:00"
    assert "3 consumers, 2 prosumers Supplier is owed 0.69 EUR" in text(page, "#glance")
    assert "Surplus 4 cycles, 67%" in text(page, "#modes")
    assert "There was no dispute" in text(page, "#disputes")


def test_the_balance_is_split_into_shortages_and_surpluses(show, six_hours):
    assert rows(show(report_page(bill(six_hours))), "#balance")[:3] == [
        ["Supplied in shortages 6.000 kWh", "1.80 EUR"],
        ["Taken in surpluses 11.100 kWh", "-1.11 EUR"],
        ["Supplier’s balance", "0.69 EUR"],
    ]


def test_the_rounding_residue_closes_the_books(show):
    # Each of three bills of 0.006 is rounded up, and their sum is rounded only once.
    members = [Member(name, Role.CONSUMER, [20], [0]) for name in "abc"]
    lines = rows(show(report_page(bill(community_of(*members)))), "#balance")
    assert [amount for _, amount in lines[2:]] == ["0.02 EUR", "0.01 EUR", "0.03 EUR"]


def test_only_a_side_of_fewer_than_three_is_warned_about(show, six_hours):
    warning = text(show(report_page(bill(six_hours))), "#deviations .notice")
    assert warning.startswith("With only 2 prosumers")


def test_cycles_outside_the_tariff_range_are_listed_and_bounded_is_named(show, six_hours):
    page = show(report_page(bill(six_hours)))
    assert rows(page, "#outliers") == [
        ["1 Jun 2026, 13:00 no. 3", "-2.9000", "0.1000", "0.3000"],
        ["1 Jun 2026, 15:00 no. 5", "0.5000", "0.1000", "0.3000"],
    ]
    assert "--rule bounded" in text(page, "#range")


def test_no_price_leaves_the_range_under_the_bounded_rule(show, six_hours):
    page = show(report_page(bill(six_hours, Rule.BOUNDED)))
    assert text(page, "#range") == "Every price stayed within the tariff range."
    assert page.locator(".outlier").count() == 0


def test_a_measured_month_folds_all_but_its_farthest_outliers(show, fontana):
    page = show(report_page(bill(fontana)))
    assert "from -14.2956 to 9.2500 per kWh" in text(page, "#range")
    assert page.locator("#outliers tbody tr:visible").count() == 5
    page.click("#outliers summary")
    assert page.locator("#outliers tbody tr:visible").count() == 54


def test_verdicts_name_households_by_number(show, six_hours):
    verdicts = [
        Verdict(0, "deviation", 3, [1, 1], "a.json"),
        Verdict(1, "total", 1, [], "b.json"),
        Verdict(5, "statement", 0, [4, 0, 1], "c.json"),
    ]
    outcome = bill(six_hours, verdicts=verdicts, absences={2: [0, 1]}, missed_readings={4: [3]})
    page = show(report_page(outcome))
    assert [row[1:] for row in rows(page, "#verdicts")] == [
        ["The deviation of household 3 a.json", "Household 1 (2 offences) fined"],
        ["The prosumers’ total b.json", "Nobody fined"],
        ["The statement of household 0 c.json", "Households 0, 1 and 4 fined"],
    ]
    assert rows(page, "#conduct") == [
        ["0", "1.00 EUR", "0", "0"],
        ["1", "3.00 EUR", "0", "0"],
        ["2", "0.00 EUR", "2", "0"],
        ["4", "1.00 EUR", "0", "1"],
    ]


def test_disputes_beyond_the_list_are_still_counted(show, six_hours):
    verdicts = [Verdict(0, "deviation", 0, [0], "a.json")] * (MAX_LISTED_DISPUTES + 1)
    page = show(report_page(bill(six_hours, verdicts=verdicts)))
    assert page.locator("#verdicts tbody tr").count() == MAX_LISTED_DISPUTES
    assert "the first 5,000 of 5,001 disputes" in text(page, "#disputes")
    assert rows(page, "#conduct") == [["0", "5001.00 EUR", "0", "0"]]


def test_the_commands_name_an_embedded_chain_by_its_folder(show, six_hours):
    assert commands(show(report_page(bill(six_hours)))) == [
        "pabill verify receipts/FILE --chain chain",
        "pabill verify disputes/FILE --chain chain",
        "pabill audit .",
    ]


def test_the_commands_leave_the_choice_of_node_to_the_reader(show, six_hours):
    assert commands(show(report_page(bill(six_hours, chain_folder=None)))) == [
        f"pabill {command} --rpc URL --contract {CONTRACT}"
        for command in ("verify receipts/FILE", "verify disputes/FILE", "audit .")
    ]
