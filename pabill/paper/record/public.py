"""`public.json`: all of a closed period on the chain that its proof files are checked against.

It has nothing that can still change, so its seal stays the same for good.
"""

import base64
import json
from typing import Any

import msgspec

from pabill.billing.community import SIDES
from pabill.paper.contract.domain import Kind
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_json import canonical_hash
from pabill.paper.record.steps import inputs_of

PUBLIC_FILE = "public.json"
_SEAL_BYTES = 20


def public_values(period: PublicPeriod) -> dict[str, Any]:
    ledger = period.ledger
    domain = period.domain
    terms = period.terms._asdict()
    keys = ledger.keys()
    closing = ledger.closing()
    values = {
        "type": "public",
        "format": period.format,
        "chain_id": domain.chain_id,
        "contract": domain.contract,
        "period": domain.period,
        "terms": {name.removesuffix("_number"): value for name, value in terms.items()},
        "roster": period.roster,
        "seed": keys.seed,
        "keys": [keys.of(part) for part in range(len(period.holders))],
        "cycles": [
            (each.prices.p2p, each.prices.retail, each.prices.feed_in, *map(each.total, SIDES))
            for each in period.pricings()
        ],
        "roots": [(*place, ledger.root(*place)) for place in _places_of_roots(period)],
        "verdicts": ledger.verdicts,
        "absences": ledger.absences,
        "closing": closing._asdict() | {"net": str(closing.net)},
    }
    return dict(json.loads(json.dumps(values, default=lambda data: "0x" + data.hex())))


def public_json(values: dict[str, Any]) -> bytes:
    return msgspec.json.encode(values) + b"\n"


def seal_of(values: dict[str, Any]) -> str:
    letters = base64.b32encode(canonical_hash(values)[:_SEAL_BYTES]).decode()
    return "-".join(letters[start : start + 4] for start in range(0, len(letters), 4))


def _places_of_roots(period: PublicPeriod) -> list[tuple[int, Kind, int]]:
    """The batches of the period as a whole, and those that a verdict's file rests on."""
    ledger = period.ledger
    records = [
        (0, kind, subject)
        for kind in (Kind.NAME, Kind.ACCUMULATED, Kind.FINAL)
        for subject in range(ledger.subjects(kind))
    ]
    for verdict in ledger.verdicts:
        first = period.terms.span_of(verdict.cycle).start
        places = [
            (verdict.step, verdict.subject),
            *inputs_of(period, verdict.step, verdict.subject),
        ]
        records += [(first, kind, subject) for kind, subject in places]
    return sorted({(cycle, kind, n // period.terms.batch_size) for cycle, kind, n in records})
