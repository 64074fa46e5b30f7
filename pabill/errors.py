"""Expected failures. Each says what is wrong, where, and what to do."""


class PABillError(Exception):
    """Base of every expected failure; `exit_status` is what the command line returns."""

    exit_status = 2


class InputError(PABillError):
    """A file, an option or a folder cannot be used as given."""


class StorageError(PABillError):
    """The disk refused a read or a write."""


class VerificationError(PABillError):
    """Something that claims to be proved is not."""

    exit_status = 1


class MisbehaviourError(VerificationError):
    """A party broke the protocol in a way that the period cannot go on from."""

    def __init__(self, party: str, reason: str, cycle: int | None = None) -> None:
        super().__init__(party, reason, cycle)
        self.party = party
        self.reason = reason
        self.cycle = cycle

    def __str__(self) -> str:
        place = "" if self.cycle is None else f"cycle {self.cycle}: "
        return f"{place}the {self.party} {self.reason}"


class UnreachableError(PABillError):
    """A chain or a broker does not answer."""

    exit_status = 3


class HistoryChangedError(UnreachableError):
    """A node or a broker no longer holds what it did. The work can be resumed at once."""
