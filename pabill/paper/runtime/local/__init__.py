"""Every party on one machine, in one folder."""
