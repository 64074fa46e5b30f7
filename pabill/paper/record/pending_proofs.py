"""Proofs of decryption that wait to be checked together, which takes a tenth of the time."""

from collections.abc import Callable

from pabill.crypto.joint_key import Encrypted, JointKey
from pabill.crypto.proofs import Decryption, ProofError
from pabill.errors import MisbehaviourError

Blame = Callable[[ProofError], MisbehaviourError]


class PendingProofs:
    def __init__(self, key: JointKey, *, at_once: bool = False, each_root: bool = False) -> None:
        """With `at_once`, each is checked as it is added. With `each_root`, which takes half as
        long as that, the verdict does not depend on the batch's random weights either."""
        self._key = key
        self._at_once = at_once
        self._each_root = each_root
        self._pending: list[tuple[Encrypted, Decryption, Blame]] = []

    def add(self, value: Encrypted, claimed: Decryption, blame: Blame) -> None:
        self._pending.append((value, claimed, blame))
        if self._at_once:
            self.check()

    def check(self) -> None:
        """Raises the blame of the first that is false."""
        pending, self._pending = self._pending, []
        values = [value for value, _, _ in pending]
        claims = [claimed for _, claimed, _ in pending]
        try:
            self._key.check_decryptions(values, claims)
            if self._each_root:
                for value, claimed, _ in pending:
                    self._key.check_roots(value, claimed)
        except ProofError:
            for value, claimed, blame in pending:
                try:
                    self._key.check_decryption(value, claimed)
                except ProofError as error:
                    raise blame(error) from error
