"""The messages, and an agent for each party. Nothing here knows how messages travel."""
