"""`pabill preview`."""

import argparse
import sys

from pabill.cli.console import warn
from pabill.cli.flags import add_corrects_argument, add_run_options
from pabill.cli.input_flags import add_input_arguments, inputs_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It takes every flag of `run`, so that one command serves for both. It writes nothing, "
        "and passes over the flags that change no amount for energy."
    )
    parser.add_argument("--out", metavar="DIR", help="not used")
    add_corrects_argument(parser)
    add_input_arguments(parser)
    add_run_options(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.reports.tables import corrections_csv, statements_csv
    from pabill.services.billing import preview, preview_options
    from pabill.services.communities import read_community
    from pabill.services.corrections import earlier_run

    inputs = inputs_from(args)
    earlier = earlier_run(args.corrects)
    options = preview_options(
        earlier, rule=args.rule, shared_only=args.shared_only, keys=args.keys, quorum=args.quorum
    )
    community = read_community(inputs, options, earlier=earlier, warn=warn)
    statements = preview(community, options, earlier=earlier, warn=warn)
    table = statements_csv(statements) if args.corrects is None else corrections_csv(statements)
    # The same bytes as the file, whatever the terminal's encoding and line ends.
    sys.stdout.buffer.write(table.encode(errors="backslashreplace"))
    return 0
