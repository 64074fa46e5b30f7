"""Private and accountable billing for peer-to-peer energy communities."""
