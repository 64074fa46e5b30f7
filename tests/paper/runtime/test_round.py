"""What follows when no agent can go on."""

import pytest

from pabill.errors import MisbehaviourError
from pabill.paper.runtime.round import Stuck, overdue


def test_a_party_that_is_held_up_itself_is_not_blamed():
    everyone = [
        Stuck(3, "household-0", "readings", ["gateway"], deadline=False),
        Stuck(3, "gateway", "trades", ["platform"], deadline=False),
        Stuck(4, "platform", "the rest of its span", ["itself"], deadline=False),
    ]
    with pytest.raises(MisbehaviourError, match="cycle 3: the platform left gateway waiting"):
        overdue(everyone)
