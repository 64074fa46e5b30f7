"""The flags that name input files, and say how to read them."""

import argparse
from dataclasses import fields

from pabill.inputs.options import CHOICES, DEFAULT_MAX_KW, Inputs


def add_input_arguments(parser: argparse.ArgumentParser, *, readings_required: bool = True) -> None:
    group = parser.add_argument_group("inputs")
    add = group.add_argument
    add(
        "--readings",
        action="extend",
        nargs="+",
        required=readings_required,
        metavar="FILE",
        help="meter downloads or readings tables: files, folders or zips (repeatable)",
    )
    add(
        "--amend",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="late or corrected readings, which override those of --readings (repeatable)",
    )
    add("--trades", metavar="FILE", help="cleared trades (default: the simple market)")
    add("--members", metavar="FILE", help="households, with their roles, meters and dates")
    add("--prices", metavar="FILE", help="prices over time, instead of the three flat ones")
    add("--p2p", metavar="X", help="flat price of a kWh that goes between members")
    add("--retail", metavar="X", help="flat price of a kWh bought from the supplier")
    add("--feed-in", metavar="X", help="flat price of a kWh sold to the supplier")
    add(
        "--cycle",
        choices=CHOICES["cycle"],
        help="length of a billing cycle (default: the shortest that the files allow)",
    )
    add("--from", dest="start", metavar="DATE", help="first day (default: the first reading)")
    add("--until", metavar="DATE", help="the day after the last (default: the last reading)")
    add(
        "--missing",
        choices=CHOICES["missing"],
        default="refuse",
        help="refuse gaps in the readings (default), bill them at the traded volume, "
        "or estimate them from like days",
    )
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that settle how a file is read, which `convert` takes too."""
    add = parser.add_argument_group("how to read the files").add_argument
    add(
        "--format",
        dest="formats",
        action="append",
        metavar="FILE",
        help="your own description of a meter format, in TOML (repeatable)",
    )
    add("--timezone", metavar="ZONE", help="zone of times with no offset, such as Europe/Vienna")
    add("--decimal", choices=CHOICES["decimal"], help="decimal mark, where a file is ambiguous")
    add("--date-order", choices=CHOICES["date_order"], help="how to read dates like 01/02/2026")
    add("--encoding", metavar="NAME", help="code page of files that are not Unicode")
    add(
        "--stamps",
        choices=CHOICES["stamps"],
        help="which end of its interval a readings table's timestamp marks (default: start)",
    )
    add(
        "--interval",
        choices=CHOICES["interval"],
        help="how long a readings table's readings last (default: as its rows are spaced)",
    )
    add(
        "--max-kw",
        type=int,
        default=DEFAULT_MAX_KW,
        metavar="KW",
        help="hold readings that imply more average power than this (default: %(default)s)",
    )
    add(
        "--rising-volumes",
        action="store_true",
        help="bill values that only ever rise, instead of refusing them as running totals",
    )


def inputs_from(args: argparse.Namespace) -> Inputs:
    given = {field.name: getattr(args, field.name, None) for field in fields(Inputs)}
    return Inputs(**{name: value for name, value in given.items() if value is not None})
