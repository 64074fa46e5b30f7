"""Write the checkout's own `verify.html`, which members can take instead of the operator's."""

from pathlib import Path

from pabill.checker import CHECKER_FILE, checker_page
from pabill.paper.contract.compiled import PaperContract

if __name__ == "__main__":
    (Path(__file__).resolve().parent.parent / CHECKER_FILE).write_bytes(
        checker_page(PaperContract.runtime_codes()).encode()
    )
