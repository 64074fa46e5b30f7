"""Flags that several commands share."""

import argparse
import math
from dataclasses import fields
from pathlib import Path

from pabill.billing.options import ANCHORS, CHECKS, KEY_BITS, KEYS, RULES, Options
from pabill.cli.chain_flags import add_chain_arguments
from pabill.languages import DEFAULT_LANGUAGE, language_codes
from pabill.services.demo import CHEAT_KINDS


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above zero")
    return float(text)


def add_terms_arguments(parser: argparse.ArgumentParser, *, on_a_network: bool = False) -> None:
    """None has a default here, so that a correction can tell which were given."""
    add = parser.add_argument_group("terms of the period").add_argument
    add(
        "--rule",
        choices=RULES,
        help="bill trades and deviations as the paper does (default), or so within the tariffs; "
        "or share what was metered, as real communities do",
    )
    add(
        "--shared-only",
        action="store_true",
        help="with --rule shared: bill only the shared energy, as members' own suppliers bill "
        "the rest; --retail and --feed-in then serve only to show savings",
    )
    add(
        "--anchor",
        choices=ANCHORS[:2] if on_a_network else ANCHORS,
        help="a transaction for each step of a day, or of a cycle (default)"
        if on_a_network
        else "a transaction for each step of a day (default), of a cycle, or of each household",
    )
    default_keys = "split" if on_a_network else "single"
    add(
        "--keys",
        choices=KEYS,
        help="the supplier alone holds a key, as in the paper; or it and the referee each open "
        f"only a random share (default: {default_keys})",
    )
    add(
        "--quorum",
        type=positive,
        metavar="N",
        help="with split keys: the least number of real readings in a total "
        "(default: half of a side, and at least 3)",
    )
    add(
        "--check",
        choices=CHECKS,
        help="compare results as bytes (default), or by the paper's decrypted difference",
    )
    add("--penalty", metavar="X", help=f"the fine for one offence (default: {Options.penalty})")
    add(
        "--key-bits",
        type=int,
        choices=KEY_BITS,
        help=f"size of the Paillier key (default: {Options.key_bits})",
    )
    add("--currency", metavar="CODE", help="shown beside amounts, such as EUR")


def given_options(args: argparse.Namespace) -> dict[str, object]:
    """None for each flag that was left out."""
    return {field.name: getattr(args, field.name, None) for field in fields(Options)}


def options_from(args: argparse.Namespace, defaults: Options | None = None) -> Options:
    return (defaults or Options()).changed(**given_options(args))


def add_corrects_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--corrects",
        type=Path,
        metavar="DIR",
        help="bill the dates of the run in DIR again, on its chain and by default on its terms",
    )


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=positive, metavar="N", help="cores to use (default: all)")


def add_language_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--language",
        choices=language_codes(),
        help=f"of the statements and the report (default: {DEFAULT_LANGUAGE}, "
        "or that of the run which is corrected)",
    )


def add_cheat_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cheat",
        action="append",
        default=[],
        metavar="HOUSEHOLD:KIND[:CYCLE]",
        help="have a household (or *) cheat, in one cycle or all (repeatable); "
        f"KIND is one of {', '.join(CHEAT_KINDS)}, and under sharing may end in @import or @export",
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add_terms_arguments(parser)
    add_chain_arguments(parser, default="OUT/chain", keystore=True)
    add_jobs_argument(parser)
    add_language_argument(parser)
    add_cheat_argument(parser)


def add_deadline_argument(parser: argparse.ArgumentParser, default: float | None) -> None:
    parser.add_argument(
        "--deadline",
        type=seconds,
        default=default,
        metavar="SECONDS",
        help="how long the gateway waits for a meter, and the referee for a household "
        f"(default: {default or 'by the size of the community'})",
    )
