"""An agent's mail for one task, and how it says that it is waiting."""

from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from pabill.paper.protocol.messages import Message
from pabill.paper.protocol.parties import Party

MessageT = TypeVar("MessageT", bound=Message)
ResultT = TypeVar("ResultT")

ITSELF: Party = "itself"
"""What an agent waits for while its other tasks catch up."""


class Wait(NamedTuple):
    what: str
    awaited: Callable[[], Collection[Party]]
    """The agent goes on once this is empty."""
    deadline: bool = False
    """Whether the runner may wake the agent without them."""
    polled: bool = False
    """Whether it depends on something other than mail, such as the chain."""


Steps = Generator[Wait, None, ResultT]
"""A piece of an agent's work: it yields what it waits for, and returns its result."""


class Post:
    """Only a sender's first message on a topic counts, so repeats and any order are harmless."""

    def __init__(self, send: Callable[[Party, Message], None]) -> None:
        self.send = send
        self._mail: defaultdict[tuple[type, Hashable], dict[Party, Any]] = defaultdict(dict)

    def deliver(self, sender: Party, message: Message) -> bool:
        """False if it repeats an earlier one."""
        topic = self._mail[type(message), message.label]
        return sender not in topic and topic.setdefault(sender, message) is message

    def received(self, shape: type[MessageT], label: Hashable = None) -> Mapping[Party, MessageT]:
        """A live view, by sender."""
        return self._mail[shape, label]

    def forget(self, shape: type[Message], label: Hashable = None) -> None:
        """Free what has come on a topic that will not be read again, but not who sent it."""
        topic = self._mail[shape, label]
        topic.update(dict.fromkeys(topic))

    def everything(self, shape: type[MessageT], sender: Party) -> list[MessageT]:
        topics = (mail for (of, _), mail in self._mail.items() if of is shape)
        return [mail[sender] for mail in topics if sender in mail]

    def receive(
        self, what: str, sender: Party, shape: type[MessageT], label: Hashable = None
    ) -> Steps[MessageT]:
        mail = self.received(shape, label)
        if sender not in mail:
            yield Wait(what, lambda: () if sender in mail else (sender,))
        return mail[sender]

    def collect(
        self, what: str, senders: Iterable[Party], shape: type[MessageT], label: Hashable = None
    ) -> Steps[Mapping[Party, MessageT]]:
        """Whatever comes before the deadline."""
        mail = self.received(shape, label)
        wanted = set(senders)
        yield Wait(what, lambda: wanted - mail.keys(), deadline=True)
        return mail


def until(what: str, party: Party, happened: Callable[[], object]) -> Steps[None]:
    """Wait for something that no message announces."""
    if not happened():
        yield Wait(what, lambda: () if happened() else (party,), polled=True)
