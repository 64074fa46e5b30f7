"""Readers for meter downloads and for the trades, prices and members tables."""
