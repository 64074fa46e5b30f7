"""Private and accountable billing for peer-to-peer energy communities.

The names here are the public API; every module beneath is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pabill.api import (
        audit_period,
        deploy_contract,
        invoice_period,
        preview_period,
        reclaim_ether,
        run_period,
        verify_file,
    )
    from pabill.billing.options import Options
    from pabill.errors import (
        InputError,
        MisbehaviourError,
        PABillError,
        StorageError,
        UnreachableError,
        VerificationError,
    )
    from pabill.inputs.options import Inputs
    from pabill.services.chain import ChainLocation

__all__ = [
    "ChainLocation",
    "InputError",
    "Inputs",
    "MisbehaviourError",
    "Options",
    "PABillError",
    "StorageError",
    "UnreachableError",
    "VerificationError",
    "audit_period",
    "deploy_contract",
    "invoice_period",
    "preview_period",
    "reclaim_ether",
    "run_period",
    "verify_file",
]


def __getattr__(name: str) -> object:
    # Imported when first used, so that `pabill --help` loads no cryptography and no EVM.
    if name not in __all__:
        raise AttributeError(f"module 'pabill' has no attribute {name!r}")
    return getattr(import_module("pabill.errors" if name.endswith("Error") else "pabill.api"), name)


def __dir__() -> list[str]:
    return __all__
