"""Parties that lie, or let a lie get further than honest ones would."""

from functools import partial

from pabill.paper.protocol.household import Household


class Guilty(Household):
    """Accepts any fine."""

    def has_earned(self, penalty):
        return True


class Trusting(Guilty):
    """Nor does it compare what is anchored with its own result."""

    def _require_own(self, *_):
        pass


def writing(agent, **changes):
    """The agent, with each named method of its writer replaced. Each gets the true one first."""

    def make(*arguments):
        made = agent(*arguments)
        for name, change in changes.items():
            setattr(made.writer, name, partial(change, getattr(made.writer, name)))
        return made

    return make
