"""`pabill abandon`."""

import argparse

from pabill.cli.chain_flags import add_chain_arguments, chain_from
from pabill.errors import InputError
from pabill.paper.contract.compiled import PaperContract


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Its record stays on the chain, and its dates can be billed again."
    parser.add_argument("period", type=int, help="its number on the contract")
    add_chain_arguments(parser, keystore=True)


def execute(args: argparse.Namespace) -> int:
    from pabill.ledger.location import operator_of, writing_contract
    from pabill.paper.contract.reader import LedgerReader
    from pabill.paper.contract.structs import Phase

    location = chain_from(args)
    with writing_contract(PaperContract, location) as (chain, contract):
        operator = operator_of(location, chain.node)
        contract.require_operator(operator)
        if not 0 <= args.period < contract.read("periodCount"):
            raise InputError(f"the contract has no period {args.period}")
        phase = LedgerReader(contract, args.period).state().phase
        if phase is Phase.CLOSED:
            raise InputError(f"period {args.period} is billed and closed, and stays so")
        if phase is not Phase.ABANDONED:
            contract.write(operator, "abandon", args.period)
    print(f"Period {args.period} is abandoned. Its dates can be billed again.")
    return 0
