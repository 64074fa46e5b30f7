"""Cheating parties, and a network on one machine. The honest agents have no cheat switches."""
