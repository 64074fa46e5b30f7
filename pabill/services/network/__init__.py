"""The paper's protocol with its parties apart. Call `require_extra` before importing any of it,
but for `status`."""

from pabill.paper.runtime.network import require_extra

__all__ = ["require_extra"]
