"""`pabill convert`: print any supported meter file as a readings table."""

import argparse
import sys
from pathlib import Path

from pabill.cli.console import warn
from pabill.cli.input_flags import add_reading_arguments, inputs_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "readings", nargs="+", type=Path, metavar="FILE", help="meter files, folders or zips"
    )
    add_reading_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.inputs.community.conversion import readings_table

    # UTF-8 whatever the terminal's encoding, so that the names read back the same.
    for part in readings_table(inputs_from(args), warn):
        sys.stdout.buffer.write(part.encode(errors="backslashreplace"))
    return 0
