"""All of the benchmark, as one JSON-ready result. Times are CPU milliseconds unless named."""

import platform
from collections.abc import Collection
from dataclasses import replace
from statistics import mean
from typing import Any

import phe

from pabill.bench import arithmetic, baseline, protocol
from pabill.bench.stopwatch import STEPS, Lap
from pabill.billing.community import SIDES, Rule
from pabill.billing.matching import AGGREGATORS
from pabill.billing.options import CHECKS, Options
from pabill.billing.statements import price_in_the_clear
from pabill.crypto.native import instructions_in_use
from pabill.crypto.secret_key import SecretKey
from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.contract.domain import COMPUTED_STEPS, Kind
from pabill.progress import Progress

PAPER_MS = {
    "best": {"deviation": 23.84, "total": 69.25, "statement": 25.76},
    "worst": {"deviation": 48.64, "total": 246.23, "statement": 50.15},
}
"""Table I of Erdayandi, Cordeiro and Mustafa, for 250 consumers and 250 prosumers."""

_HOURS_APART = 7  # so that a few cycles sample day and night


class Suite:
    def __init__(self, sides: tuple[int, int], cycles: int, options: Options, jobs: int) -> None:
        month = made_up_community(*sides, _HOURS_APART * cycles, seed=0)
        self._community = protocol.with_cycles(month, range(0, _HOURS_APART * cycles, _HOURS_APART))
        self._sides, self._cycles = sides, cycles
        self._households = sum(sides)
        self._options, self._jobs = options, jobs
        self._secret = SecretKey.generate(options.key_bits)

    def measure(self, parts: Collection[str], progress: Progress) -> dict[str, Any]:
        result: dict[str, Any] = {
            "format": 1,
            **{f"{role}s": size for role, size in zip(SIDES, self._sides, strict=True)},
            "cycles": self._cycles,
            "key_bits": self._options.key_bits,
            "machine": f"{platform.machine()}, Python {platform.python_version()}",
            "kernel": instructions_in_use(),
        }
        for done, part in enumerate(parts):
            progress("Measuring", done, len(parts))
            result[part] = getattr(self, f"_{part}")()
        progress("Measuring", len(parts), len(parts))
        return result

    def _baseline(self) -> dict[str, Any]:
        key = arithmetic.warmed_up(self._secret.public)
        public = phe.PaillierPublicKey(int(key.n))
        plain = baseline.plain_steps_ms(
            public, phe.PaillierPrivateKey(public, self._secret.p, self._secret.q)
        )
        return {
            "plain_ms": plain,
            "plain_with_chain_ms": plain + baseline.three_hashes_ms(key.modulus, None),
            "plain_with_chain_gas_given_ms": plain + baseline.three_hashes_ms(key.modulus, 200_000),
            "encryption_ms": arithmetic.encryption_ms(key, public),
        }

    def _protocol(self) -> dict[str, Any]:
        tuned = arithmetic.warmed_up(self._secret.public)
        keys = arithmetic.PlainKey(tuned.modulus), tuned
        pricings = price_in_the_clear(self._community, Rule(self._options.rule))
        # Before and after, so that a machine that speeds up or slows down moves both alike.
        before = [arithmetic.bare_ms(key, pricings, self._sides) for key in keys]
        laps, record_bytes = protocol.laps_of(self._community, self._options)
        after = [arithmetic.bare_ms(key, pricings, self._sides) for key in keys]
        bare, bare_tuned = map(mean, zip(before, after, strict=True))
        each = 1000 / self._households
        return {
            "bare_ms": bare,
            "bare_tuned_ms": bare_tuned,
            "household_cycle_ms": each * mean(lap.total for lap in laps),
            "steps_ms": {s.label: each * mean(lap.work[s] for lap in laps) for s in STEPS},
            "chain_ms": each * mean(sum(lap.chain.values()) for lap in laps),
            "cycle_cpu_seconds": mean(lap.total for lap in laps),
            "transactions": max(lap.transactions for lap in laps),
            "gas": max(lap.gas for lap in laps),
            "record_bytes": record_bytes / self._households,
            "bytes_sent": {who: sent / self._households for who, sent in laps[0].sent.items()},
        }

    def _split(self) -> dict[str, float]:
        """Single before and after, so that a machine that changes speed moves both alike."""
        each = 1000 / self._households
        before, split, after = (
            each * mean(lap.total for lap in protocol.laps_of(self._community, options)[0])
            for options in (replace(self._options, keys=k) for k in ("single", "split", "single"))
        )
        single = mean((before, after))
        return {"single_ms": single, "split_ms": split, "ratio": split / single}

    def _table(self) -> list[dict[str, Any]]:
        twice = protocol.with_cycles(self._community, [self._cycles // 2] * 2)
        rows = []
        for check in CHECKS:
            laps, _ = protocol.laps_of(
                twice, replace(self._options, check=check), last_all_wrong=True
            )
            for case, lap in zip(PAPER_MS, laps, strict=True):
                rows += [self._row(check, case, step, lap) for step in COMPUTED_STEPS]
        return rows

    def _row(self, check: str, case: str, step: Kind, lap: Lap) -> dict[str, Any]:
        aggregators = sum(min(AGGREGATORS, size) for size in self._sides)
        units = aggregators if step is Kind.TOTAL else max(self._sides)
        return {
            "check": check,
            "case": case,
            "step": step.label,
            "paper_ms": PAPER_MS[case][step.label],
            "one_ms": 1000 * lap.work[step] / units,
            "community_ms": 1000 * lap.work[step],
            "chain_ms": 1000 * lap.chain[step],
        }

    def _cores(self) -> dict[str, Any]:
        one, every = (
            protocol.seconds_for_a_cycle(self._community, self._options, jobs)
            for jobs in (1, self._jobs)
        )
        return {
            "jobs": self._jobs,
            "one_seconds": one,
            "all_seconds": every,
            "speedup": one / every,
        }

    def _network(self) -> dict[str, float]:
        from pabill.bench.network import networked

        return networked(self._community, self._options)
