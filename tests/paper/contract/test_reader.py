from pabill.billing.community import Prices, Rule
from pabill.billing.pricing import price_cycle
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import RULES, Phase
from tests.paper.contract.periods import Play, Write


def test_what_is_not_there_yet_is_asked_for_again(contract):
    play = Play(contract, rule_number=RULES.index(Rule.BOUNDED))
    ledger, writes = play.ledger, play.all_writes()
    play.send(*writes[:9])
    assert (ledger.pricing(0), ledger.root(0, Kind.STATEMENT, 0)) == (None, None)
    assert not ledger.has_reached(Phase.CLOSED)

    play.send(*writes[9:])
    assert ledger.pricing(0) == price_cycle(Rule.BOUNDED, Prices(200_000, 300_000, -50_000), -7, 11)
    assert [ledger.root(0, Kind.STATEMENT, 0)] == play.batches(0, Kind.STATEMENT).roots
    assert ledger.has_reached(Phase.CLOSED)


def test_an_abandoned_period_has_reached_nothing(contract):
    play = Play(contract)
    play.send(*play.setup_writes(), Write("operator", "abandon", ()))
    assert not play.ledger.has_reached(Phase.CYCLES)


def test_only_an_anchored_record_with_its_proof_is_held(contract):
    play = Play(contract)
    names = play.batches(0, Kind.NAME)
    entry = names.entry(1)
    assert not play.ledger.holds(0, Kind.NAME, entry)

    play.send(*play.setup_writes())
    assert play.ledger.holds(0, Kind.NAME, entry)
    for altered in (
        Entry(0, entry.payload, entry.proof),
        Entry(-1, entry.payload, entry.proof),
        Entry(2**40, entry.payload, entry.proof),
        Entry(1, b"other", entry.proof),
        Entry(1, entry.payload, [*entry.proof, b""]),
    ):
        assert not play.ledger.holds(0, Kind.NAME, altered)
    assert not play.ledger.holds_all(play.ledger.batches(0, Kind.NAME, names.payloads[::-1]))


def test_verdicts_and_absences_are_read_in_order_across_pages(contract):
    play = Play(contract, households=51)
    play.send(*play.setup_writes(), *play.cycle_writes(0))
    referee = play.writer("referee")
    for subject in reversed(range(51)):
        offence = play.offence(subject, 0, Kind.DEVIATION, subject)
        referee.record_verdict(0, Kind.DEVIATION, subject, b"\1" * 32, [offence])
    referee.note_absent(0, Kind.STATEMENT, [50])
    referee.note_absent(0, Kind.DEVIATION, [8, 0, 7])

    assert [verdict.offenders for verdict in play.ledger.verdicts] == [(n,) for n in range(51)]
    assert [absence.households for absence in play.ledger.absences] == [[0, 7, 8], [50]]
