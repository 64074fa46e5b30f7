"""The paper's steps as one would first write them: on phe, with a transaction for each hash."""

import hashlib
import secrets

import phe
from eth_tester.backends.pyevm.main import get_default_account_keys
from web3 import EthereumTesterProvider, Web3
from web3.types import TxParams

from pabill.bench.timing import cpu_ms, typical_ms
from pabill.billing.community import Calendar, Prices, Role
from pabill.billing.matching import AGGREGATORS
from pabill.billing.options import Options
from pabill.billing.units import Price
from pabill.crypto.signing import SigningKey
from pabill.ledger.node import Call, address_of
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import RosterEntry
from pabill.paper.contract.writer import LedgerWriter
from pabill.paper.runtime.terms import APPOINTED, terms_for

_P2P, _RETAIL, _FEED_IN = Price(180_000), Price(280_000), Price(80_000)
_HOUSEHOLDS_ON_CHAIN = 8


def plain_steps_ms(public: phe.PaillierPublicKey, secret: phe.PaillierPrivateKey) -> float:
    """For one household in one cycle."""
    total = public.encrypt(0)

    def household_cycle() -> None:
        traded, metered = public.encrypt(1200), public.encrypt(1450)
        deviations = [metered - traded for _ in ("itself", "its match")]
        for value in (traded, metered, deviations[0]):
            hashlib.sha3_256(str(value.ciphertext(be_secure=False)).encode()).digest()
        secret.decrypt(deviations[0] - deviations[1])
        for _ in range(AGGREGATORS):
            _ = total + deviations[0]
        statements = [traded * _P2P + deviation * _RETAIL for deviation in deviations]
        secret.decrypt(statements[0] - statements[1])
        for statement in statements:
            _ = total + statement

    return typical_ms(household_cycle, 6)


def three_hashes_ms(modulus: bytes, gas: int | None) -> float:
    """A household's trade, reading and deviation, each sent to eth-tester through web3.

    With no `gas` given, web3 estimates it, as `transact()` does.
    """
    tester = _Tester()
    account = SigningKey(get_default_account_keys(1)[0].to_bytes())
    contract = PaperContract(tester, tester.web3.eth.chain_id, tester.deploy(account))
    options = Options(anchor="each", key_bits=8 * len(modulus), insecure_test_key=True)
    accounts = dict.fromkeys(APPOINTED, account.address)
    terms = terms_for(
        Calendar(0, 3600, 1), [Role.CONSUMER] * _HOUSEHOLDS_ON_CHAIN, options, accounts
    )
    contract.write(account, "openPeriod", terms)
    ledger = LedgerReader(contract, 0)
    writer = LedgerWriter(ledger, account)
    secret = secrets.token_bytes(32)
    records = [secrets.token_bytes(2 * len(modulus)) for _ in range(_HOUSEHOLDS_ON_CHAIN)]
    writer.enrol([RosterEntry(account.address, False, account.address)] * len(records))
    writer.anchor(ledger.batches(0, Kind.NAME, records))
    writer.commit_seed(secret)
    writer.publish_key(modulus, b"")
    writer.reveal_seed(secret)

    def anchor_all() -> None:
        writer.publish_trades(
            [Prices(_P2P, _RETAIL, _FEED_IN)], ledger.batches(0, Kind.TRADE, records)
        )
        for kind in (Kind.READING, Kind.DEVIATION):
            writer.anchor(ledger.batches(0, kind, records))

    tester.gas = gas
    return cpu_ms(anchor_all) / len(records)


class _Tester:
    def __init__(self) -> None:
        self.web3 = Web3(EthereumTesterProvider())
        self.gas: int | None = 8_000_000

    def deploy(self, account: SigningKey) -> bytes:
        sent = self.web3.eth.send_transaction(
            self._fields(account, Call(b"", bytes.fromhex(PaperContract.artifact()["bytecode"])))
        )
        return bytes.fromhex(
            str(self.web3.eth.get_transaction_receipt(sent)["contractAddress"])[2:]
        )

    def call(self, to: bytes, data: bytes) -> bytes:
        return self.web3.eth.call({"to": Web3.to_checksum_address(to), "data": data})

    def transact(self, sender: SigningKey | bytes, call: Call) -> None:
        sent = self.web3.eth.send_transaction(self._fields(sender, call))
        if not self.web3.eth.wait_for_transaction_receipt(sent)["status"]:
            raise RuntimeError("a transaction of the baseline was reverted")

    def _fields(self, sender: SigningKey | bytes, call: Call) -> TxParams:
        sender_text = Web3.to_checksum_address(address_of(sender))
        fields: TxParams = {"from": sender_text, "data": call.data}
        if self.gas:
            fields["gas"] = self.gas
        if call.to:
            fields["to"] = Web3.to_checksum_address(call.to)
        return fields
