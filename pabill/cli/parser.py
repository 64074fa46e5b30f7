"""An argument parser that answers a mistyped flag with the one that was probably meant."""

import argparse
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from pabill.cli.console import printable


class SuggestingParser(argparse.ArgumentParser):
    def parse_known_args(self, args: Sequence[str] | None = None, namespace: Any = None) -> Any:  # type: ignore[override]
        # Asked first: argparse would complain of the flag that is missing, not of the typo.
        for word in args or ():
            if word in ("--", "-h", "--help"):
                break
            flag = word.partition("=")[0]
            if (
                flag.startswith("--")
                and flag not in self._option_string_actions
                and " " not in flag
            ):
                complaint = f"unrecognized arguments: {printable(flag)}. {self._advice(flag)}"
                self.exit(2, f"{self.prog}: error: {complaint}\n")
        return super().parse_known_args(args, namespace)

    def _advice(self, flag: str) -> str:
        known = list(self._option_string_actions)
        meant = get_close_matches(flag, known, 1, 0.7) or [k for k in known if k.startswith(flag)]
        return f"Did you mean {meant[0]}?" if meant else f"See `{self.prog} --help`."
