"""Expected failures. Each says what is wrong, where, and what to do."""

from pabill.problems import Problem


class PABillError(Exception):
    """Base of every expected failure; `exit_status` is what the command line returns."""

    exit_status = 2

    def __init__(self, *args: object) -> None:
        """Given a `Problem`, it has that problem's wording as its text."""
        self._problem = args[0] if args and isinstance(args[0], Problem) else None
        super().__init__(*(args if self._problem is None else [str(self._problem)]))

    def __str__(self) -> str:
        return super().__str__() if self._problem is None else str(self._problem)

    @property
    def problem(self) -> Problem:
        return self._problem or Problem("general.text", text=str(self))


class InputError(PABillError):
    """A file, an option or a folder cannot be used as given."""


class StorageError(PABillError):
    """The disk refused a read or a write."""


class VerificationError(PABillError):
    """Something that claims to be proved is not."""

    exit_status = 1


class MisbehaviourError(VerificationError):
    """A party broke the protocol in a way that the period cannot go on from."""

    def __init__(self, party: str, reason: Problem | str, cycle: int | None = None) -> None:
        super().__init__(party, str(reason), cycle)
        self._problem = Problem("general.misbehaviour", party=party, reason=reason, cycle=cycle)
        self.party = party
        self.reason = str(reason)
        self.cycle = cycle


class UnreachableError(PABillError):
    """A chain or a broker does not answer."""

    exit_status = 3


class HistoryChangedError(UnreachableError):
    """A node or a broker no longer holds what it did. The work can be resumed at once."""
