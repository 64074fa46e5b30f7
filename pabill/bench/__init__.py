"""Measurements: plain baselines, the bare arithmetic, and the real protocol."""
