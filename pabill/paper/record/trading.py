"""Whether households trade ahead or share, and what follows for a cycle's anchored trades."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from pabill.billing.community import Metered, Rule
from pabill.crypto.joint_key import Encrypted, Encryption, JointKey
from pabill.crypto.paillier import InvalidCiphertextError


class Trading(ABC):
    @abstractmethod
    def encrypt(self, key: JointKey, volumes: Sequence[int], points: int) -> list[Encryption]:
        """A trade for each point, given each household's traded Wh."""

    @abstractmethod
    def check(self, key: JointKey, trades: Sequence[Encrypted]) -> None:
        """Refuse ciphertexts that cannot be trades."""

    @abstractmethod
    def needs_proof_of_knowledge(self, key: JointKey) -> bool: ...

    @abstractmethod
    def to_tell(self, volumes: Sequence[int]) -> dict[int, Metered]:
        """By household, what the platform tells it of its trade."""

    @abstractmethod
    def known_trade(self, told: Metered) -> Metered:
        """What a household knows of its trade, given what it was told."""


class TradingAhead(Trading):
    """A household is one point, and its trade is a secret."""

    def encrypt(self, key: JointKey, volumes: Sequence[int], points: int) -> list[Encryption]:
        return [key.encryption_of(volume) for volume in volumes]

    def check(self, key: JointKey, trades: Sequence[Encrypted]) -> None:
        """Any ciphertext can be one."""

    def needs_proof_of_knowledge(self, key: JointKey) -> bool:
        return key.is_split

    def to_tell(self, volumes: Sequence[int]) -> dict[int, Metered]:
        return {household: Metered([volume]) for household, volume in enumerate(volumes)}

    def known_trade(self, told: Metered) -> Metered:
        return told


class NoTrading(Trading):
    """Under sharing, every trade is a zero that anyone can see to be one."""

    def encrypt(self, key: JointKey, volumes: Sequence[int], points: int) -> list[Encryption]:
        zeros = [0] * len(key.parts)
        return [Encryption(key.unmasked(0), shares=zeros, exponents=zeros)] * points

    def check(self, key: JointKey, trades: Sequence[Encrypted]) -> None:
        """Any other would move money between members without a meter showing it."""
        if set(trades) - {key.unmasked(0)}:
            raise InvalidCiphertextError("is not the plain zero that sharing asks for")

    def needs_proof_of_knowledge(self, key: JointKey) -> bool:
        return False

    def to_tell(self, volumes: Sequence[int]) -> dict[int, Metered]:
        return {}

    def known_trade(self, told: Metered) -> Metered:
        return Metered([0])


def trading_under(rule: Rule) -> Trading:
    return NoTrading() if rule.shares else TradingAhead()
