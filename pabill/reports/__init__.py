"""A billed period as CSV, JSON and HTML."""
