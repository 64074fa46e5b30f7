import random

import msgspec
import pytest

from pabill.billing.community import Role
from pabill.ledger.accounts import accounts_in
from pabill.paper.contract.domain import Domain, Kind
from pabill.paper.protocol.messages import AllAccumulated, Claims, CycleSettled, Gaps
from pabill.paper.runtime.network.cards import enrol
from pabill.paper.runtime.network.envelopes import FRAGMENT_BYTES, DroppedError, Packer
from pabill.paper.runtime.network.roster import Directory
from pabill.paper.runtime.terms import APPOINTED

CLAIM = ("household-0", "referee", Claims(Kind.DEVIATION, []))


@pytest.fixture
def packer(tmp_path):
    cards = [enrol(tmp_path / kind, kind) for kind in APPOINTED]
    cards += [enrol(tmp_path / name, "household", [(name, Role.CONSUMER)]) for name in "ab"]
    cards.append(enrol(tmp_path / "meters", "meter", [("a", None), ("b", None)]))

    def of(folder, period=0):
        domain = Domain(1, bytes(20), period)
        return Packer(domain, Directory(cards), accounts_in(tmp_path / folder)[0])

    return of


def envelopes(packer, *letters):
    return [data for _, data in packer.pack(3, letters)]


def test_only_its_recipient_opens_a_bundle(packer):
    (data,) = envelopes(packer("a"), CLAIM)
    assert packer("referee").open(data) == (3, [CLAIM])
    with pytest.raises(DroppedError):
        packer("supplier").open(data)


def test_a_large_letter_travels_in_fragments_in_any_order(packer):
    letter = "referee", "supplier", AllAccumulated([random.Random(0).randbytes(2 * FRAGMENT_BYTES)])
    first, second, third = envelopes(packer("referee"), letter)
    supplier = packer("supplier")
    assert [supplier.open(each).letters for each in (third, first, first, second)] == [
        [],
        [],
        [],
        [letter],
    ]


def test_old_fragments_do_not_crowd_out_a_bundle_that_is_arriving(packer):
    letter = "referee", "supplier", AllAccumulated([bytes(FRAGMENT_BYTES)])
    *old, (first, last) = (envelopes(packer("referee"), letter) for _ in range(7))
    supplier = packer("supplier")
    for fragment in (fragment for bundle in old for fragment in bundle):
        supplier.open(fragment)
    supplier.open(first)
    for replayed, _ in old:
        with pytest.raises(DroppedError, match="replayed"):
            supplier.open(replayed)
    assert supplier.open(last).letters == [letter]


def test_a_letter_larger_than_any_of_the_protocol_is_dropped_at_once(packer):
    letter = "referee", "supplier", AllAccumulated([bytes(3 * FRAGMENT_BYTES)])
    with pytest.raises(DroppedError, match="oversized"):
        packer("supplier").open(envelopes(packer("referee"), letter)[0])


@pytest.mark.parametrize(
    ("writer", "period", "letter", "reason"),
    [
        ("b", 0, CLAIM, "forged"),
        ("a", 1, CLAIM, "forged"),
        ("a", 0, ("gateway", "referee", Gaps([1])), "forged"),
        ("a", 0, ("household-0", "referee", Gaps([1])), "malformed"),
        ("a", 0, ("household-0", "referee", CycleSettled()), "malformed"),
        ("a", 0, ("household-0", "referee", ["Claims", 99, []]), "malformed"),
    ],
)
def test_what_its_sender_may_not_say_is_dropped(packer, writer, period, letter, reason):
    with pytest.raises(DroppedError, match=reason):
        packer("referee").open(*envelopes(packer(writer, period), letter))


def test_any_changed_byte_or_signed_nonsense_is_dropped(packer):
    referee, writer, chance = packer("referee"), packer("a"), random.Random(1)
    ((mailbox, data),) = writer.pack(3, [CLAIM])
    spoiled = [data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :] for at in range(0, len(data), 5)]
    bodies = [chance.randbytes(size) for size in range(40)] + [b"\x91" * 100_000]
    bodies.append(msgspec.msgpack.encode([1, 3, bytes(16), 0, 1, b"\x91" * 100_000]))
    for each in [*spoiled, *(writer.envelope_for(mailbox, body) for body in bodies)]:
        with pytest.raises(DroppedError):
            referee.open(each)
