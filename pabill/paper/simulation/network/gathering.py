"""Bringing together what the parties of a network hold, as the folder of a local run has it."""

import os
import shutil
from contextlib import closing
from pathlib import Path

from pabill.billing.outcome import PeriodOutcome
from pabill.files import make_private_folder
from pabill.ledger.addresses import parse_address
from pabill.ledger.chain import Chain
from pabill.ledger.node import Node
from pabill.ledger.transactions import TransactionFile
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.protocol.parties import REFEREE, SUPPLIER
from pabill.paper.record.period import PublicPeriod
from pabill.paper.runtime.network.setup import period_folder
from pabill.paper.runtime.outcome import ResultWriter
from pabill.paper.runtime.stores import StoreFile
from pabill.paper.simulation.network.loopback import LoopbackNetwork


def gather(network: LoopbackNetwork, node: Node, chain_folder: str | Path | None) -> PeriodOutcome:
    folder, roster = network.folder, network.roster
    own = {party: period_folder(folder / party, roster.period) for party in network.parties}
    copies = [
        (own[REFEREE] / REFEREE / "record", folder / REFEREE / "record"),
        (own[REFEREE] / "disputes", folder / "disputes"),
        *((own[host] / "receipts", folder / "receipts") for host in network.named("households")),
    ]
    for source, target in copies:
        make_private_folder(target)
        shutil.copytree(source, target, copy_function=_link, dirs_exist_ok=True)
        target.chmod(0o700)

    transactions = gas = 0
    for party_folder in own.values():
        with closing(TransactionFile(party_folder)) as log:
            its_transactions, its_gas = log.totals(node)
        transactions += its_transactions
        gas += its_gas

    contract = PaperContract.at(Chain(node), parse_address(roster.contract))
    period = PublicPeriod(LedgerReader(contract, roster.period))
    community = network.community
    with closing(StoreFile(own[SUPPLIER])) as store:
        return ResultWriter(
            folder=folder,
            period=period,
            calendar=community.calendar,
            names=network.directory.names,
            members={member.name: member for member in community.members},
            chain_folder=chain_folder,
        ).write_all(store.of(SUPPLIER), (transactions, gas))


def _link(source: str, target: str) -> None:
    """The record can be gigabytes, and never changes again."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
