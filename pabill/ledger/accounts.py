"""The signing keys that a folder keeps."""

from pathlib import Path

import msgspec

from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.files import make_private_folder, write_atomically
from pabill.problems import Place, Problem

_ACCOUNTS_FILE = "accounts.json"


class _Accounts(msgspec.Struct):
    format: int
    secrets: list[str]


def accounts_in(folder: Path, count: int | None = None) -> list[SigningKey]:
    """The folder's signing keys. Given a `count`, that many are made if it has none."""
    path = folder / _ACCOUNTS_FILE
    if count is not None and not path.exists():
        make_private_folder(folder)
        secrets = [SigningKey().secret.hex() for _ in range(count)]
        write_atomically(path, msgspec.json.encode(_Accounts(1, secrets)), secret=True)
    try:
        stored = msgspec.json.decode(path.read_bytes(), type=_Accounts)
        if stored.format != 1:
            raise ValueError(f"it has format {stored.format}; upgrade PA-Bill")
        return [SigningKey(bytes.fromhex(secret)) for secret in stored.secrets]
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else str(error)
        raise InputError(
            Problem("general.unreadable_restore", Place(path), cause=reason)
        ) from error


def accounts_under(folder: Path) -> list[SigningKey]:
    """Of an enrolled folder, or of all the parties in a run's."""
    paths = [*folder.glob(_ACCOUNTS_FILE), *sorted(folder.glob(f"*/{_ACCOUNTS_FILE}"))]
    return [account for path in paths for account in accounts_in(path.parent)]
