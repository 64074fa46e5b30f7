from itertools import count
from types import SimpleNamespace

from pabill.billing.community import Calendar
from pabill.paper.protocol.post import Wait
from pabill.paper.runtime.network import deadlines


def test_a_host_that_works_through_a_day_in_turn_is_not_late(monkeypatch):
    """Each look at the clocks is a second later. One meter answers a cycle every three."""
    seconds = count()
    monkeypatch.setattr(deadlines.time, "monotonic", lambda: next(seconds))
    late = {cycle: {"meter-0"} | ({"meter-1"} if cycle == 0 else set()) for cycle in range(8)}
    rounds = {}
    for cycle, parties in late.items():
        waits = {"gateway": Wait("readings", parties.copy, deadline=True)}
        rounds[cycle] = SimpleNamespace(waits=waits, expire=waits.pop)
    clocks, expired = deadlines.Deadlines(5, Calendar(0, 3600, 8)), []
    for second in range(24):
        if second % 3 == 2:
            late[second // 3].remove("meter-0")
        expired += clocks.expire_due(rounds)
    assert expired == [(0, "readings", ["meter-1"])]
