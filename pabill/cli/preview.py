"""`pabill preview`."""

import argparse
import sys

from pabill.cli.console import warn
from pabill.cli.flags import add_rule_argument
from pabill.inputs.options import add_input_arguments, inputs_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_rule_argument(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.api import preview_period
    from pabill.reports.tables import statements_csv

    statements = preview_period(inputs_from(args), rule=args.rule, warn=warn)
    # The same bytes as statements.csv, whatever the terminal's encoding and line ends.
    sys.stdout.buffer.write(statements_csv(statements).encode(errors="backslashreplace"))
    return 0
