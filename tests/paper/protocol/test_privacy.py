"""All that reaches the supplier, the referee and the chain, in honest cycles and in disputes."""

import random
from dataclasses import dataclass, field
from functools import partial

import msgspec
import pytest

from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role, Rule
from pabill.billing.points import volumes_of
from pabill.billing.statements import plaintext_of
from pabill.crypto.hashing import record_digest
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.chain import Chain
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.messages import AllAccumulated, CycleSettled, Records, ZeroTest
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Readings, Results, Trades
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.simulation.cheating import CheatingHousehold
from pabill.paper.simulation.cheats import Cheat
from tests.paper.audit.samples import load
from tests.paper.protocol.parties import Guilty
from tests.runs import amounts_of, bill, quick, secret_key_in

CYCLES = 5


def telltale_community():
    """Volumes of five bytes, which no message holds by chance."""
    chance = random.Random(4)

    def volumes():
        return [chance.randrange(2**33, 2**35) for _ in range(CYCLES)]

    traded = [volumes() for _ in range(3)]
    members = [
        HouseholdVolumes(f"the-{role}-family-{n}", role, volumes(), traded[n])
        for role in Role
        for n in range(3)
    ]
    return Community(
        Calendar(0, 3600, CYCLES), members, [Prices(200_000, 300_000, 100_000)] * CYCLES
    )


COMMUNITY = telltale_community()
SECRETS = {
    abs(value)
    for member in COMMUNITY.members
    for metered, traded in zip(member.metered, member.traded, strict=True)
    for value in (metered, traded, metered - traded)
}
KINDS = ("evidence", "total", "collude")
CHEATS = frozenset(Cheat(None, kind, cycle) for cycle, kind in enumerate(KINDS, 1))


class ClaimingZero(Guilty, CheatingHousehold):
    """Its difference from its partner's value is that very value."""

    def claim(self, sheet, step, values):
        if sheet.cycle == 4 and self.number == 0:
            values = dict.fromkeys(values, self.period.key.encrypt(0))
        super().claim(sheet, step, values)


@dataclass
class Recording:
    folder: object
    to_supplier: list = field(default_factory=list)
    to_referee: list = field(default_factory=list)
    to_chain: list = field(default_factory=list)

    def observe(self, sender, recipient, message):
        if recipient in ("supplier", "referee"):
            getattr(self, f"to_{recipient}").append(message)

    def chain_type(self):
        to_chain = self.to_chain

        class RecordingChain(Chain):
            def transact(self, sender, call):
                to_chain.append(call.data)
                super().transact(sender, call)

        return RecordingChain


@pytest.fixture(scope="module", params=["bytes", "zero-test"])
def recording(request, tmp_path_factory):
    recording = Recording(tmp_path_factory.mktemp("run"))
    recording.outcome = bill(
        COMMUNITY,
        recording.folder,
        options=quick(check=request.param),
        agent_types=AgentTypes(household=partial(ClaimingZero, cheats=CHEATS)),
        observer=recording.observe,
        make_chain=recording.chain_type(),
    )
    assert {verdict.step for verdict in recording.outcome.verdicts} == {
        "deviation",
        "total",
        "statement",
    }
    recording.zero_test = request.param == "zero-test"
    recording.key = secret_key_in(recording.folder, "supplier")
    return recording


def household_ciphertexts(folder):
    record, payloads = RecordFolder(folder / "referee"), []
    for cycle in range(CYCLES):
        payloads += record.read("trade", cycle, Trades).payloads
        payloads += [each.payload for each in record.read("reading", cycle, Readings).readings]
        for step in ("deviation", "statement"):
            payloads += [each.payload for each in record.read(step, cycle, Results).results]
    return payloads


def contents(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def readable_in(data, numbers):
    """Those that stand there in digits, in kWh or in binary, of either sign."""

    def spellings(number):
        kwh = f"{number // 1000}.{number % 1000:03d}"
        binary = [(n % 2**48).to_bytes(6, o) for n in (number, -number) for o in ("big", "little")]
        return [str(number).encode(), kwh.encode(), *binary]

    return {number for number in numbers if any(form in data for form in spellings(number))}


def test_the_search_finds_the_totals_that_are_public(recording):
    totals = {abs(cycle.total_consumer_deviation) for cycle in recording.outcome.cycles}
    assert readable_in(b"".join(recording.to_chain), totals) == totals
    assert len(SECRETS) == 15 * CYCLES
    opened = {
        abs(recording.key.decrypt(int.from_bytes(c)))
        for c in household_ciphertexts(recording.folder)
    }
    assert opened >= SECRETS


def test_the_supplier_can_decrypt_only_totals_final_statements_and_noise(recording):
    def opened(payloads):
        return [recording.key.decrypt(int.from_bytes(payload)) for payload in payloads]

    totals, finals, differences = [], [], []
    for message in recording.to_supplier:
        match message:
            case Records(kind=Kind.TOTAL):
                totals.append(opened(entry.payload for entry in message.entries))
            case AllAccumulated():
                finals += opened(message.payloads)
            case ZeroTest():
                differences += opened(message.ciphertexts)
            case _:
                assert message == CycleSettled()
    cycles = recording.outcome.cycles
    assert sorted(totals) == sorted(
        [c.total_consumer_deviation, c.total_prosumer_deviation] for c in cycles
    )
    # To the last digit: with a single key the supplier sees what lies below the cent.
    points = (point for member in COMMUNITY.members for point in volumes_of(member, Rule.PAPER))
    assert finals == [plaintext_of(point, cycles) for point in points]
    noise = [difference for difference in differences if difference]
    assert bool(noise) == recording.zero_test
    assert all(abs(each).bit_length() > 400 for each in noise)
    assert len({abs(each) for each in noise}) == len(noise)


def test_no_households_ciphertext_reaches_the_supplier_or_the_chain(recording):
    seen = b"".join(
        [
            *map(msgspec.msgpack.encode, recording.to_supplier),
            *recording.to_chain,
            contents(recording.folder / "supplier"),
            contents(recording.folder / "chain"),
        ]
    )
    assert not [c for c in household_ciphertexts(recording.folder) if c[:24] in seen]
    assert not readable_in(seen, SECRETS)


def test_the_referee_has_no_volume_and_no_key(recording):
    seen = b"".join(map(msgspec.msgpack.encode, recording.to_referee))
    seen += contents(recording.folder / "referee") + contents(recording.folder / "disputes")
    assert not readable_in(seen, SECRETS)
    for prime in (recording.key.p, recording.key.q):
        forms = [hex(prime).encode(), str(prime).encode(), prime.to_bytes(32)]
        assert not any(form in seen for form in forms)
        assert forms[0] in contents(recording.folder / "supplier")


def test_every_ciphertext_is_masked_afresh(recording):
    n = int(recording.key.public.n)
    masks = [int.from_bytes(payload) % n for payload in household_ciphertexts(recording.folder)]
    assert 1 not in masks
    assert len(set(masks)) == len(masks)


def test_every_name_and_final_statement_has_a_salt_of_its_own(recording):
    receipts = [load(path) for path in recording.folder.glob("receipts/*")]
    salts = {salt for each in receipts for salt in (each["salt"], each["name"]["salt"])}
    assert len(salts) == 2 * len(COMMUNITY.members)
    assert all(len(set(salt)) > 8 for salt in salts)


def test_the_chain_holds_no_name_and_no_statement_that_could_be_guessed(recording):
    chain = b"".join(recording.to_chain)
    assert b"family" not in chain
    for cents, anchored in zip(
        amounts_of(recording.outcome), recording.outcome.statement_hashes, strict=True
    ):
        assert record_digest(cents.to_bytes(32, signed=True)).hex() not in anchored
        assert cents.to_bytes(32, signed=True) not in chain


@pytest.mark.parametrize(("households", "summed"), [(2, False), (3, True)])
def test_the_report_sums_readings_up_only_over_three_households_or_more(
    tmp_path, households, summed
):
    bill(made_up_community(households - 1, 1, cycles=2, seed=1), tmp_path)
    assert ("Energy shared" in (tmp_path / "report.html").read_text()) == summed
