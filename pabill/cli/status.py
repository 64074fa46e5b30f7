"""`pabill status`."""

import argparse
from pathlib import Path

from pabill.cli.console import printable

_MOST_NAMED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The referee sees the most; the gateway knows which meters are late."
    parser.add_argument("folder", type=Path, metavar="DIR", help="a party's folder")
    parser.add_argument("--json", action="store_true", help="print the status as JSON")


def execute(args: argparse.Namespace) -> int:
    import msgspec

    from pabill.services.network.status import read_status

    status = read_status(args.folder)
    if args.json:
        print(msgspec.json.format(msgspec.json.encode(status)).decode())
        return 0
    where = {
        "opening": "at the opening",
        "cycles": f"in cycle {status.cycle}",
        "closing": "at the closing",
    }.get(status.state)
    state = f"{'running' if status.running else 'stopped'} {where}" if where else status.state
    lines = [
        f"The {status.party}, period {status.period}: {state}. "
        f"{status.cycles_done} of {status.cycles} cycles done."
    ]
    for waiting in status.waiting if status.running else ():
        named = ", ".join(waiting.parties[:_MOST_NAMED])
        if (more := len(waiting.parties) - _MOST_NAMED) > 0:
            named += f" and {more} more"
        cycle = "" if waiting.cycle is None else f"cycle {waiting.cycle}: "
        lines.append(f"  {cycle}waiting for {waiting.what} from {named}")
    lines += [f"  dropped as {reason}: {count}" for reason, count in status.dropped.items()]
    lines += [f"  alarm: {alarm}" for alarm in status.alarms[:_MOST_NAMED]]
    print("\n".join(map(printable, lines)))
    return 0
