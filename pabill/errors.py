"""Expected failures. Each says what is wrong, where, and what to do."""

import errno
import re

from pabill.problems import Problem

_SIGNS_OF_NO_MEMORY = re.compile(
    r"can't start new thread|can't allocate|failed to map segment|cannot allocate memory",
    re.IGNORECASE,
)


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


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Also if that only led to this error, as when a library fails to load."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if isinstance(error, RuntimeError | ImportError) and _SIGNS_OF_NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False
