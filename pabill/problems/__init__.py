"""Errors and warnings as values, which each front end words in its own way."""

from pabill.problems.values import Place, Problem, Warn

__all__ = ["Place", "Problem", "Warn"]
