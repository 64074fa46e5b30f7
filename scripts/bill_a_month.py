"""Bill a month through the Python API, catch a cheat, and check the result as a member would.

Usage: python scripts/bill_a_month.py INPUT_FOLDER OUT_FOLDER

INPUT_FOLDER holds readings.csv, trades.csv, prices.csv and members.csv, as the `inputs` folder
that `pabill demo` writes does.
"""

import sys
from pathlib import Path

import pabill


def bill(tables: Path, out: Path) -> bool:
    inputs = pabill.Inputs(
        readings=[tables / "readings.csv"],
        trades=tables / "trades.csv",
        prices=tables / "prices.csv",
        members=tables / "members.csv",
    )
    # In the clear and with no chain: a quick check of the files.
    expected = pabill.preview_period(inputs, rule="bounded")

    # A folder is an embedded chain. For a node, give rpc= and contract= instead.
    chain = pabill.ChainLocation(folder=out / "chain")
    print("Contract", pabill.deploy_contract(chain).contract)

    # The whole protocol, on ciphertexts. The first household lies in cycle 0.
    outcome = pabill.run_period(
        inputs,
        out,
        options=pabill.Options(rule="bounded", penalty="5.00"),
        chain=chain,
        cheats=[f"{expected[0].household}:deviation:0"],
    )
    for billed, plain in zip(outcome.statements, expected, strict=True):
        # Amounts are whole cents.
        print(f"{billed.household}: {billed.statement} billed, {plain.statement} in the clear")

    # Anyone with a dispute file and the chain can check the verdict.
    for verdict in outcome.verdicts:
        print(*pabill.verify_file(out / "disputes" / verdict.file_name, chain).findings, sep="\n")

    # An auditor recomputes everything, with no secret key.
    report = pabill.audit_period(out, chain)
    print("The audit passed." if report.passed else report.failures[0])
    return report.passed


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        sys.exit(0 if bill(Path(sys.argv[1]), Path(sys.argv[2])) else 1)
    except pabill.PABillError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
