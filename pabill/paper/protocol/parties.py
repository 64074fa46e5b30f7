"""How parties are addressed. Households and meters go by roster number, never by name."""

Party = str

REFEREE = "referee"
SUPPLIER = "supplier"
PLATFORM = "platform"
GATEWAY = "gateway"


def household(number: int) -> Party:
    return f"household-{number}"


def meter(number: int) -> Party:
    return f"meter-{number}"


def meter_of(number: int) -> str:
    """As an accusation names it."""
    return f"meter of household {number}"


def kind_of(party: Party) -> str:
    return party.partition("-")[0]
