"""Compile `contracts/` into the file that ships in the wheel, or `--check` that it is current."""

import argparse
import json
import sys
from pathlib import Path

import solcx

ROOT = Path(__file__).resolve().parent.parent
SHIPPED = ROOT / "pabill" / "paper" / "contract" / "PABill.json"
LIBRARIES = ["@openzeppelin/contracts/utils/cryptography/ECDSA.sol"]
SETTINGS = {
    "evmVersion": "shanghai",  # the last fork that Ganache knows
    "viaIR": True,
    "optimizer": {"enabled": True, "runs": 1000},
    # Verifiers compare the deployed code, so a changed comment must not change it.
    "metadata": {"appendCBOR": False, "bytecodeHash": "none"},
    "outputSelection": {"*": {"PABill": ["abi", "evm.bytecode", "evm.deployedBytecode"]}},
}


def compile_contracts() -> str:
    files = {path.name: path for path in sorted((ROOT / "contracts").glob("*.sol"))}
    files |= {name: ROOT / "node_modules" / name for name in LIBRARIES}
    sources = {name: {"content": path.read_text("utf-8")} for name, path in files.items()}
    output = solcx.compile_standard(
        {"language": "Solidity", "sources": sources, "settings": SETTINGS},
        solc_binary=ROOT / "scripts" / "solc",
    )
    contract = output["contracts"]["PABill.sol"]["PABill"]
    artifact = {
        "bytecode": contract["evm"]["bytecode"]["object"],
        "runtime": contract["evm"]["deployedBytecode"]["object"],
        "abi": contract["abi"],
    }
    return json.dumps(artifact, indent=1) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare instead of writing")
    check = parser.parse_args().check
    compiled = compile_contracts()
    if not check:
        SHIPPED.write_text(compiled, "utf-8")
    elif SHIPPED.read_text("utf-8") != compiled:
        sys.exit(f"{SHIPPED.name} is out of date: run scripts/compile_contracts.py")


if __name__ == "__main__":
    main()
