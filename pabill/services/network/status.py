"""How far a party has come."""

from pabill.paper.runtime.network.status import Status, read_status

__all__ = ["Status", "read_status"]
