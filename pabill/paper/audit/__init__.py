"""Verifiers. They need no secret, and import no party and no runner."""
