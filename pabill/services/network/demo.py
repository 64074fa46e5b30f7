"""Billing a period with every party in a process of its own, on this machine."""

from pabill.paper.simulation.network.demo import NetworkDemo

__all__ = ["NetworkDemo"]
