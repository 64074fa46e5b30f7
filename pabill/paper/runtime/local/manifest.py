"""`run.json`: what a folder was started with, so that only the same run can resume in it."""

from collections.abc import Iterable
from hashlib import sha3_256
from itertools import chain
from pathlib import Path

import msgspec

from pabill.billing.community import Community
from pabill.billing.options import Options
from pabill.errors import InputError
from pabill.files import write_atomically
from pabill.problems import Place, Problem

FORMAT_VERSION = 1
FILE_NAME = "run.json"
_TABLES = ("statements.csv", "cycles.csv", "corrections.csv", "summary.json", "report.html")
_OUTPUTS = (*_TABLES, "statements", "receipts", "workings", "itemised.json", "public.json")
_STORES = ("disputes", "referee", "supplier", "platform", "gateway", "households", "meters")


class Manifest(msgspec.Struct):
    format: int
    fingerprint: dict[str, str]
    chain_id: int
    contract: str | None = None
    """Set before a deployment is sent, so that a crash cannot lead to a second one."""
    period: int | None = None

    @property
    def anchor(self) -> str | None:
        return self.fingerprint.get("--anchor")

    def save(self, folder: Path) -> None:
        text = msgspec.json.format(msgspec.json.encode(self)) + b"\n"
        write_atomically(folder / FILE_NAME, text, secret=True)

    def require_same(self, folder: Path, fingerprint: dict[str, str]) -> None:
        if changed := [k for k, now in fingerprint.items() if self.fingerprint.get(k, "") != now]:
            place = Place(folder, option="out")
            raise InputError(Problem("runtime.other_inputs", place, changed=changed))


def fingerprint_of(
    community: Community, options: Options, cheats: str, corrects: int | None
) -> dict[str, str]:
    """Of the volumes as billed, so that a file may be moved or saved again in another form."""
    calendar, members = community.calendar, community.members
    return {
        "dates or cycle length": f"{calendar.start} {calendar.cycle_seconds} {calendar.cycles}",
        "households": _digest(ascii((m.name, m.role.value)).encode() for m in members),
        "readings": _digest(
            _volumes(chain(m.metered, sorted(m.gaps), *m.registers or ())) for m in members
        ),
        "trades": _digest(_volumes(m.traded) for m in members),
        "prices": _digest(_volumes((p.p2p, p.retail, p.feed_in)) for p in community.prices),
        "--rule": options.rule,
        "--shared-only": "given" if options.shared_only else "",
        "--corrects": "" if corrects is None else str(corrects),
        "--anchor": str(options.anchor),
        "--keys": "split" if options.keys == "split" else "",
        "--quorum": str(options.quorum or ""),
        "--check": options.check,
        "--penalty": str(options.penalty_cents),
        "--key-bits": str(options.key_bits),
        "--currency": options.currency,
        "--cheat": cheats,
    }


def load_manifest(folder: Path) -> Manifest | None:
    """None for a folder in which nothing has been started."""
    path = folder / FILE_NAME
    if not path.exists():
        if found := [name for name in (*_OUTPUTS, *_STORES) if (folder / name).exists()]:
            place = Place(folder, option="out")
            raise InputError(
                Problem("runtime.would_overwrite", place, found=found[0], manifest=FILE_NAME)
            )
        return None
    try:
        manifest = msgspec.json.decode(path.read_bytes(), type=Manifest)
    except (OSError, ValueError) as error:
        raise InputError(
            Problem("general.unreadable_restore", Place(path), cause=str(error))
        ) from error
    if manifest.format > FORMAT_VERSION:
        raise InputError(Problem("general.newer_format", Place(path), version=manifest.format))
    return manifest


def _volumes(values: Iterable[int]) -> bytes:
    return ",".join(map(str, values)).encode()


def _digest(parts: Iterable[bytes]) -> str:
    digest = sha3_256()
    for part in parts:
        digest.update(part + b"\n")
    return digest.hexdigest()
