"""The choices that make a period's terms. Standard library only, because `--help` imports it."""

from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from pabill.billing.community import Rule
from pabill.billing.units import CENT_PLACES, whole_units
from pabill.errors import InputError
from pabill.problems import Place, Problem

RULES = ("paper", "bounded", "shared")
ANCHORS = ("day", "batch", "each")
CHECKS = ("bytes", "zero-test")
KEYS = ("single", "split")
KEY_BITS = (2048, 3072)
_CURRENCY_BYTES = 16
_PENALTY = Place(option="penalty")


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
        self._require_known_choices()
        if self.shared_only and self.rule != Rule.SHARED:
            raise InputError(Problem("billing.shared_only_alone", Place(option="shared_only")))
        if self.keys == "split" and self.check == "zero-test":
            raise InputError(Problem("billing.zero_test_with_split_keys", Place(option="check")))
        if self.quorum is not None and self.keys == "single":
            raise InputError(Problem("billing.quorum_with_single_key", Place(option="quorum")))
        if self.quorum is not None and not 0 < self.quorum < 2**32:
            place = Place(option="quorum")
            raise InputError(Problem("billing.quorum_out_of_range", place, quorum=self.quorum))
        if not self.currency.isprintable() or len(self.currency.encode()) > _CURRENCY_BYTES:
            raise InputError(
                Problem(
                    "billing.no_currency",
                    Place(option="currency"),
                    currency=self.currency,
                    most_bytes=_CURRENCY_BYTES,
                )
            )
        if not 0 <= self.penalty_cents < 10**15:
            raise InputError(Problem("billing.penalty_out_of_range", _PENALTY, value=self.penalty))

    def _require_known_choices(self) -> None:
        known: dict[str, tuple[object, ...]] = {
            "rule": RULES,
            "anchor": ANCHORS,
            "keys": KEYS,
            "check": CHECKS,
            "key_bits": (512, 1024, *KEY_BITS) if self.insecure_test_key else KEY_BITS,
        }
        for option, choices in known.items():
            value = getattr(self, option)
            is_left_open = value is None and option in ("anchor", "keys")
            if value not in choices and not is_left_open:
                place = Place(option=option)
                raise InputError(
                    Problem("general.not_a_choice", place, value=value, choices=choices)
                )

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
            raise InputError(
                Problem("billing.penalty_is_no_amount", _PENALTY, value=self.penalty)
            ) from None
        except ValueError as error:
            problem = Problem(
                "billing.penalty_refused", _PENALTY, value=self.penalty, cause=error.args[0]
            )
            raise InputError(problem) from None
