"""`pabill`: finds the command, and turns expected failures into messages and exit statuses."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from importlib import import_module

from pabill.cli.console import complain
from pabill.cli.parser import SuggestingParser
from pabill.errors import PABillError, is_lack_of_memory
from pabill.problems.wording import templates_of
from pabill.workers import collect_garbage_less_often, keep_numpy_lean

_COMMANDS = {
    "demo": "bill a month of made-up homes, with a few cheats",
    "preview": "check the files and print the statements, with no chain",
    "run": "bill a period, or resume one",
    "invoice": "issue a closed period's invoices, credit notes and bank files",
    "disputes": "list a run's disputes",
    "verify": "check receipts and dispute files against the chain",
    "audit": "recompute a whole period from the referee's record and the chain",
    "convert": "print any supported meter file as a readings table",
    "deploy": "deploy the contracts",
    "bench": "measure the protocol on this machine, beside the paper's plain steps",
    "enrol": "make a party's keys, and the public card that it hands to the referee",
    "roster": "open a period for parties that run apart, from their cards",
    "start": "run one party, or a host of households or meters, until the period closes",
    "status": "show a party's current cycle, and whom it waits for",
    "abandon": "give up a period that cannot finish",
    "reclaim": "send the ether that the parties did not spend back to the operator",
}
_INTERRUPTED, _BROKEN_PIPE = 130, 141
_OUT_OF_MEMORY = "general.out_of_memory"


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"pabill {version('pabill')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pabill",
        description="Private and accountable billing for peer-to-peer energy communities.",
        epilog="Start with `pabill demo`. Exit status: 0 success, 1 a verification failed, "
        "2 bad input or usage, 3 a chain or broker could not be reached.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True, parser_class=SuggestingParser
    )
    for name, job in _COMMANDS.items():
        module = import_module(f"pabill.cli.{name}")
        description = f"{job[0].upper()}{job[1:]}."
        command = commands.add_parser(name, help=job, description=description, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return _dispatch(build_parser, arguments)


def network_demo(arguments: Sequence[str] | None = None) -> int:
    # Being told to stop is like Ctrl-C, so that all it started is stopped too.
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    return _dispatch(_network_demo_parser, arguments)


def _network_demo_parser() -> argparse.ArgumentParser:
    module = import_module("pabill.cli.network_demo")
    parser = SuggestingParser(prog="network-demo", allow_abbrev=False)
    module.add_arguments(parser)
    parser.set_defaults(execute=module.execute)
    return parser


def _dispatch(
    make_parser: Callable[[], argparse.ArgumentParser], arguments: Sequence[str] | None
) -> int:
    keep_numpy_lean()
    try:
        return _execute(make_parser(), arguments)
    except Exception as error:
        if not is_lack_of_memory(error):
            raise
    # Only here is the memory free that the error's frames held.
    area, _, name = _OUT_OF_MEMORY.partition(".")
    complain(templates_of(area)[name])
    return PABillError.exit_status


def _execute(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = parser.parse_args(sys.argv[1:] if arguments is None else arguments)
    collect_garbage_less_often()
    try:
        status: int = args.execute(args)
        sys.stdout.flush()
    except PABillError as error:
        if is_lack_of_memory(error):
            raise
        complain(str(error))
        return error.exit_status
    except KeyboardInterrupt:
        resumes = args.execute.__module__.endswith((".run", ".demo", ".start"))
        advice = " Nothing is lost: run the same command again to go on." if resumes else ""
        complain(f"interrupted.{advice}")
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader left, as `head` does, so the work is not done. Python would complain at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        if is_lack_of_memory(error):
            raise
        complain(f"{error.filename or 'output'}: {error.strerror or error}")
        return PABillError.exit_status
    return status
