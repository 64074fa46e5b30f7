"""`pabill deploy`."""

import argparse
import json

from pabill.cli.chain_flags import add_chain_arguments, chain_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_chain_arguments(parser, contract=False, keystore=True)


def execute(args: argparse.Namespace) -> int:
    from pabill.services.chain import deploy

    print(json.dumps({"format": 1, **deploy(chain_from(args))._asdict()}, indent=2))
    return 0
