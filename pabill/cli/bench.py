"""`pabill bench`."""

import argparse
import json
from collections.abc import Sequence
from typing import Any

from pabill.billing.options import KEY_BITS, KEYS, Options
from pabill.cli.console import ProgressDisplay, print_table
from pabill.cli.flags import add_jobs_argument, positive
from pabill.errors import InputError
from pabill.problems import Problem

_PARTS = ("baseline", "protocol", "split", "table", "cores", "network")
_YARDSTICKS = {
    "plain_ms": "the paper's steps, plainly on phe",
    "plain_with_chain_ms": "  with three hashes sent to eth-tester",
    "plain_with_chain_gas_given_ms": "  the same, with no estimate of gas",
    "bare_ms": "our bare arithmetic, hashes and signatures",
    "bare_tuned_ms": "  with our own routines for powers",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "At the paper's size this takes about four minutes. Keep the machine idle."
    add = parser.add_argument
    add("--households", type=positive, default=500, metavar="N", help="(default: %(default)s)")
    add("--prosumers", type=positive, metavar="N", help="how many of them (default: half)")
    add("--cycles", type=positive, default=8, metavar="N", help="to time (default: %(default)s)")
    add("--key-bits", type=int, choices=KEY_BITS, default=Options.key_bits, help="(default: 2048)")
    add(
        "--only",
        action="extend",
        nargs="+",
        choices=_PARTS,
        metavar="PART",
        help=f"any of {', '.join(_PARTS)} (default: all but network, which needs Anvil and NATS)",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add_jobs_argument(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.bench.suite import Suite
    from pabill.services.network import require_extra
    from pabill.workers import processes_for

    prosumers = args.prosumers or args.households // 2
    if not 0 < prosumers < args.households:
        raise InputError(Problem("cli.benchmark_needs_both_sides"))
    parts = [part for part in _PARTS if part in (args.only or _PARTS[:-1])]
    if "network" in parts:
        require_extra()
    sides = (args.households - prosumers, prosumers)
    options = Options(key_bits=args.key_bits)
    with ProgressDisplay() as progress:
        suite = Suite(sides, args.cycles, options, processes_for(args.jobs))
        result = suite.measure(parts, progress)
    if args.json:
        print(json.dumps(result, indent=2))
    else:
        print_result(result)
    return 0


def print_result(result: dict[str, Any]) -> None:
    print(
        "{consumers:,} consumers and {prosumers:,} prosumers, {key_bits} bits, {cycles} timed "
        "cycles, on {machine}".format(**result)
    )
    kernel = result["kernel"]
    print("Arithmetic:", f"the native kernel, with {kernel}" if kernel else "gmpy2")
    baseline, ours = result.get("baseline"), result.get("protocol")
    if baseline or ours:
        _section("CPU for one household in one cycle", _household_rows(baseline, ours))
    if baseline:
        names = {"pabill": "PA-Bill", "phe": "phe", "heu": "SecretFlow HEU, ZPaillier"}
        times = baseline["encryption_ms"]
        rows = [
            (n, f"{times[k]:.2f} ms" if k in times else "not installed") for k, n in names.items()
        ]
        _section("One encryption", rows)
    if ours:
        _section("An honest cycle, anchored on its own", _cost_rows(ours))
    if split := result.get("split"):
        rows = [(f"--keys {keys}", f"{split[f'{keys}_ms']:.2f} ms") for keys in KEYS]
        rows += [("split ÷ single", f"{split['ratio']:.2f} ×")]
        _section("Split keys: CPU for one household in one cycle", rows)
    if table := result.get("table"):
        _print_papers_table(table)
    if cores := result.get("cores"):
        rows = [("1 process", f"{cores['one_seconds']:.2f} s")]
        rows += [(f"--jobs {cores['jobs']}", f"{cores['all_seconds']:.2f} s")]
        _section("Wall time for a cycle", [*rows, ("speed-up", f"{cores['speedup']:.2f} ×")])
    if network := result.get("network"):
        _section(f"A networked cycle, in {network['processes']} processes", _network_rows(result))


def _section(title: str, rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}")
    print_table(rows, "<><"[: len(rows[0])], "  ")


def _household_rows(baseline: Any, ours: Any) -> list[tuple[str, str, str]]:
    measured = (baseline or {}) | (ours or {})
    rows = []
    for key, label in _YARDSTICKS.items():
        if key in measured:
            ratio = measured[key] / ours["household_cycle_ms"] if ours else None
            beside = "" if ratio is None else f"we take {1 / ratio:.2f} × that"
            if ratio and ratio > 2:
                beside = f"{ratio:.1f} × ours"
            rows.append((label, f"{measured[key]:.2f} ms", beside))
    if ours:
        times = {"our protocol, all included": ours["household_cycle_ms"]}
        times |= {f"  {step}s": ms for step, ms in ours["steps_ms"].items()}
        times |= {"  the chain": ours["chain_ms"]}
        rows += [(label, f"{ms:.2f} ms", "") for label, ms in times.items()]
    return rows


def _cost_rows(ours: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        ("CPU", f"{ours['cycle_cpu_seconds']:.2f} s"),
        ("transactions", str(ours["transactions"])),
        ("gas", f"{ours['gas']:,}"),
        ("for each household: the record", f"{ours['record_bytes']:,.0f} B"),
        *((f"  sent by the {who}", f"{size:,.0f} B") for who, size in ours["bytes_sent"].items()),
    ]


def _network_rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    network, households = result["network"], result["consumers"] + result["prosumers"]
    rows = [
        ("wall time", f"{network['wall_seconds']:.2f} s"),
        ("CPU", f"{network['cpu_seconds']:.2f} s"),
        ("sealed bytes", f"{network['bytes']:,.0f} B"),
        ("  for each household", f"{network['bytes'] / households:,.0f} B"),
    ]
    if ours := result.get("protocol"):
        rows += [("CPU ÷ local", f"{network['cpu_seconds'] / ours['cycle_cpu_seconds']:.2f} ×")]
    return rows


def _print_papers_table(table: list[dict[str, Any]]) -> None:
    print("\nThe paper's Table I, in CPU ms. In the worst case every household is wrong.")
    times = ("paper_ms", "one_ms", "community_ms", "chain_ms")
    rows = [
        (row["check"], row["case"], f"{row['step']}s", *(f"{row[key]:,.2f}" for key in times))
        for row in table
    ]
    heading = ("check", "case", "step", "paper", "one pair or aggregator", "community", "chain")
    print_table([heading, *rows], "<<<>>>>", "  ")
    print(
        "  The paper's figures compare with one pair or aggregator under zero-test: its share of\n"
        "  the step, with the referee's and the supplier's work, and without the chain."
    )
