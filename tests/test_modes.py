"""Each decision between modes has one home, so a new mode is added in few and known places."""

import re

from tests.runs import CHECKOUT

PACKAGE = CHECKOUT / "pabill"


def files_with(pattern, folder=""):
    paths = [*(PACKAGE / folder).rglob("*.py"), *(PACKAGE / folder).rglob("*.html")]
    found = (path for path in paths if re.search(pattern, path.read_text("utf-8")))
    return {path.relative_to(PACKAGE).as_posix() for path in found}


def test_outside_billing_the_rule_is_tested_once_for_each_decision():
    tested = files_with(r"rule\.shares\b|(?<!= )\bRule\.[A-Z]|[=!]= Rule\.")
    assert {name for name in tested if not name.startswith("billing/")} == {
        "inputs/community/modes.py",  # trades, roles and prices of the inputs
        "inputs/made_up/files.py",  # which tables a demo writes
        "paper/audit/bases.py",  # what a member's own check compares
        "paper/contract/format_1.py",  # what the older contract can express
        "paper/record/trading.py",  # what is anchored as a trade
        "reports/presentation.py",  # how a period is shown
    }


def test_the_agents_ask_once_which_kind_of_key_there_is():
    tested = files_with(r"terms\.split\b|is_split\b", "paper/protocol")
    assert tested == {"paper/protocol/key_modes/__init__.py"}
