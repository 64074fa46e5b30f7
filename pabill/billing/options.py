"""The choices that make a period's terms. Standard library only, because `--help` imports it."""

from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from pabill.billing.community import Rule
from pabill.billing.units import CENT_PLACES, whole_units
from pabill.errors import InputError

RULES = ("paper", "bounded", "shared")
ANCHORS = ("day", "batch", "each")
CHECKS = ("bytes", "zero-test")
KEYS = ("single", "split")
KEY_BITS = (2048, 3072)
_CURRENCY_BYTES = 16


@dataclass(frozen=True, kw_only=True)
class Options:
    """Fields mirror the flags of `pabill run`."""

    rule: str = "paper"
    shared_only: bool = False
    anchor: str | None = None
    """None, here and in `keys`, leaves it to the command and the contract."""
    keys: str | None = None
    quorum: int | None = None
    check: str = "bytes"
    penalty: str | Decimal = "1.00"
    key_bits: int = 2048
    currency: str = ""
    insecure_test_key: bool = False
    """Allows a key of 512 or 1024 bits, which keeps tests quick and nothing secret."""

    def __post_init__(self) -> None:
        sizes = (512, 1024, *KEY_BITS) if self.insecure_test_key else KEY_BITS
        for flag, value, choices in (
            ("rule", self.rule, RULES),
            ("anchor", self.anchor, ANCHORS),
            ("keys", self.keys, KEYS),
            ("check", self.check, CHECKS),
            ("key-bits", self.key_bits, sizes),
        ):
            if value not in choices and not (value is None and flag in ("anchor", "keys")):
                listed = ", ".join(map(str, choices))
                raise InputError(f"--{flag} is {value!r}; use one of {listed}")
        if self.shared_only and self.rule != Rule.SHARED:
            raise InputError("--shared-only goes with --rule shared; give both")
        if self.keys == "split" and self.check == "zero-test":
            raise InputError(
                "--check zero-test has a key holder decrypt what it did not compute, so it cannot "
                "go with --keys split. Give --check bytes, or --keys single."
            )
        if self.quorum is not None and self.keys == "single":
            raise InputError("--quorum goes with --keys split")
        if self.quorum is not None and not 0 < self.quorum < 2**32:
            raise InputError(f"--quorum is {self.quorum}; give a number of readings from 1 up")
        if not self.currency.isprintable() or len(self.currency.encode()) > _CURRENCY_BYTES:
            raise InputError(
                f"--currency is {self.currency!r}; give a code or sign such as EUR, "
                f"of at most {_CURRENCY_BYTES} bytes"
            )
        if not 0 <= self.penalty_cents < 10**15:
            raise InputError(f"--penalty is {self.penalty}; give an amount from 0 to 10^13")

    @classmethod
    def for_rule(cls, rule: Rule) -> "Options":
        return cls(rule=rule.flag, shared_only=rule is Rule.SHARED_ONLY)

    def changed(self, **given: Any) -> "Options":
        """With each option that is given, and not None. A `rule` ends an earlier `shared_only`,
        and a single key an earlier `quorum`."""
        changes = {name: value for name, value in given.items() if value is not None}
        kept = self.shared_only and "rule" not in changes
        changes["shared_only"] = changes.get("shared_only") or kept
        if changes.get("keys") == "single":
            changes.setdefault("quorum", None)
        return replace(self, **changes)

    def with_defaults(self, **defaults: Any) -> "Options":
        """With these values for the options that were left open."""
        return replace(
            self, **{k: value for k, value in defaults.items() if getattr(self, k) is None}
        )

    @property
    def billing_rule(self) -> Rule:
        return Rule.SHARED_ONLY if self.shared_only else Rule(self.rule)

    @property
    def counted_quorum(self) -> int | None:
        """As the terms have it, or None where every reading counts."""
        return (self.quorum or 0) if self.keys == "split" else None

    @property
    def penalty_cents(self) -> int:
        try:
            return whole_units(Decimal(str(self.penalty)), CENT_PLACES)
        except InvalidOperation:
            raise InputError(f"--penalty is {self.penalty!r}; give an amount like 1.00") from None
        except ValueError as error:
            raise InputError(f"--penalty {self.penalty} {error}") from None
