"""An argument parser that answers a mistyped flag with the one that was probably meant."""

import argparse
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from pabill.cli.console import printable


class SuggestingParser(argparse.ArgumentParser):
    def parse_known_args(self, args: Sequence[str] | None = None, namespace: Any = None) -> Any:  # type: ignore[override]
        # Asked first: argparse would complain of the flag that is missing, not of the slip.
        flags = list(self._option_string_actions)
        for word in args or ():
            if word in ("--", "-h", "--help"):
                break
            flag = word.partition("=")[0]
            if flag.startswith("--") and flag not in flags and " " not in flag:
                meant = get_close_matches(flag, flags, 1, 0.7) or [
                    f for f in flags if f.startswith(flag)
                ]
                advice = f"Did you mean {meant[0]}?" if meant else f"See `{self.prog} --help`."
                self.exit(
                    2, f"{self.prog}: error: unrecognized arguments: {printable(flag)}. {advice}\n"
                )
        return super().parse_known_args(args, namespace)
