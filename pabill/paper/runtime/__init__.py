"""Stores and runners: what carries the agents' messages and keeps their memory."""
