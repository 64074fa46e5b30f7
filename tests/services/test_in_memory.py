"""A front end that keeps its own data reaches every use case with values, and no input file."""

from datetime import UTC, date, datetime

from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role
from pabill.reports.itemised import itemise
from pabill.services.billing import bill, plan_run, preview
from pabill.services.corrections import earlier_run
from pabill.services.invoicing import Contact, Issuer, invoice
from pabill.services.verifying import audit
from tests.invoicing.memory_books import MemoryBooks
from tests.runs import quick

NOON = int(datetime(2026, 6, 1, 12, tzinfo=UTC).timestamp())
OPTIONS = quick(rule="shared", shared_only=True)
ADDRESS = {"street": "Gasse 2", "postcode": "3390", "town": "Melk", "country": "AT"}
ISSUER = Issuer(name="Sonnenhügel", iban="AT611904300234573201", exemption="small", **ADDRESS)
CONTACTS = {
    name: Contact(household=name, name=name.title(), iban="DE89370400440532013000", **ADDRESS)
    for name in ("ann", "bob", "sol")
}


def community(anns_second_hour=2_000):
    """At 0.20 a kWh. In the first hour half of the demand is met, and in the second all of it."""
    nothing = [0, 0]
    return Community(
        calendar=Calendar(start=NOON, cycle_seconds=3600, cycles=2),
        members=[
            HouseholdVolumes("ann", Role.CONSUMER, [6_000, anns_second_hour], nothing),
            HouseholdVolumes("bob", Role.CONSUMER, [2_000, 1_000], nothing),
            HouseholdVolumes("sol", Role.PROSUMER, [4_000, 9_000], nothing),
        ],
        prices=[Prices(p2p=200_000, retail=200_000, feed_in=200_000)] * 2,
    )


def issued_for(outcome, books, warn):
    invoiced = invoice(
        itemise(outcome),
        issuer=ISSUER,
        contacts=CONTACTS,
        books=books,
        today=date(2026, 7, 1),
        warn=warn,
    )
    return [(each.number, each.household, each.gross) for each in invoiced.issue.documents]


def test_a_community_is_previewed_billed_invoiced_and_corrected(tmp_path):
    problems, books = [], MemoryBooks()
    previewed = preview(community(), OPTIONS, warn=problems.append)
    assert [entry.amount_due for entry in previewed] == [100, 40, -140]
    assert {problem.code for problem in problems if problem.needs_consent} == {"billing.small_side"}

    plan = plan_run(tmp_path / "june", options=OPTIONS, jobs=1)
    outcome = bill(community(), plan, warn=problems.append)
    assert outcome.statements == previewed
    assert audit(plan.folder, jobs=1).passed
    assert issued_for(outcome, books, problems.append) == [
        ("PA-000001", "ann", 100),
        ("PA-000002", "bob", 40),
        ("PA-000003", "sol", -140),
    ]
    assert books.files["documents/2026/PA-000001.pdf"].startswith(b"%PDF")

    plan = plan_run(tmp_path / "again", options=OPTIONS, earlier=earlier_run(plan.folder), jobs=1)
    corrected = bill(community(anns_second_hour=3_000), plan, warn=problems.append)
    assert issued_for(corrected, books, problems.append) == [
        ("PA-000004", "ann", 20),
        ("PA-000005", "sol", -20),
    ]
    assert "billing.correction_reveals_changes" in {problem.code for problem in problems}
