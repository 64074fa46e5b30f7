"""What meters that lie can do to the bills, and where the supplier stops them."""

from dataclasses import replace

import pytest

from pabill import MisbehaviourError, audit_period
from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role
from pabill.paper.contract.structs import Phase
from pabill.paper.protocol.meter import SmartMeter
from pabill.paper.runtime.agent_types import AgentTypes
from tests.paper.protocol.test_lone_parties import (
    COMMUNITY,
    TOTALS,
    in_both_modes,
    objection,
    play,
    published,
)
from tests.runs import amounts_in_the_clear, amounts_of, bill, quick, sharing_community

MOST_WH = 1_000_000
"""In an hour, at the default `max_kw`."""


def adding(errors, at=0):
    """Meters that add so many Wh, by point, in one cycle."""

    class Lying(SmartMeter):
        def _encrypt(self, cycle, point, volume):
            return super()._encrypt(cycle, point, volume + errors.get(point, 0) * (cycle == at))

    return Lying


@in_both_modes
def test_absurd_readings_that_cancel_are_named_before_anything_is_closed(tmp_path, keys):
    said = objection(tmp_path, keys, meter=adding({1: 10**10, 2: -(10**10)}))
    assert "the statements of households 1, 2" in said
    assert "--max-kw" in said
    assert published(tmp_path) == (TOTALS, Phase.FINALS)


def test_under_sharing_the_limit_is_twice_what_a_meter_could_cost(tmp_path):
    prices = [Prices(200_000, 300_000, 100_000)]
    homes = [HouseholdVolumes(name, Role.CONSUMER, [0], [0]) for name in "abc"]
    community = Community(Calendar(0, 3600, 1), homes, prices)

    def share(folder, wh):
        parties = AgentTypes(meter=adding({2: wh}))
        return bill(community, folder, options=quick(rule="shared"), agent_types=parties)

    assert amounts_of(share(tmp_path / "at", 2 * MOST_WH)) == [0, 0, 60_000]
    with pytest.raises(MisbehaviourError, match="the statement of household 2 "):
        share(tmp_path / "beyond", 2 * MOST_WH + 100)


@in_both_modes
def test_the_largest_honest_volumes_pass_at_prices_of_either_sign(tmp_path, keys):
    members = [
        HouseholdVolumes(f"{role}{sign}", role, [-sign * MOST_WH] * 2, [sign * MOST_WH] * 2)
        for role, sign in ((Role.CONSUMER, -1), (Role.PROSUMER, -1), (Role.CONSUMER, 1))
    ]
    members.append(HouseholdVolumes("p", Role.PROSUMER, [-MOST_WH, 0], [MOST_WH] * 2))
    members[2] = replace(members[2], metered=[0, -MOST_WH])
    community = Community(COMMUNITY.calendar, members, [Prices(-900_000, 300_000, 100_000)] * 2)
    assert amounts_of(play(tmp_path, keys, community)) == amounts_in_the_clear(community)


@in_both_modes
def test_false_readings_below_the_limit_are_billed(tmp_path, keys):
    outcome = play(tmp_path, keys, meter=adding({1: MOST_WH, 2: -MOST_WH}))
    true = amounts_in_the_clear(COMMUNITY)
    assert amounts_of(outcome) == [true[0], true[1] + 30_000, true[2] - 30_000, *true[3:]]
    assert audit_period(tmp_path, jobs=1).passed


def test_a_meter_that_brings_a_total_near_zero_moves_an_honest_bill_under_paper(tmp_path):
    members = list(COMMUNITY.members)
    members[0] = replace(members[0], metered=[-5000, members[0].metered[1]])
    members[4] = replace(members[4], metered=[members[4].traded[0] + 1000, members[4].traded[1]])
    community = replace(COMMUNITY, members=members)
    outcome = play(tmp_path, "split", community, meter=adding({5: -999}))
    assert outcome.cycles[0].prosumer_price < -500 * 10**6
    assert amounts_of(outcome)[4] < amounts_in_the_clear(community)[4] - 50_000
    assert audit_period(tmp_path, jobs=1).passed


def test_a_meter_that_brings_a_total_to_zero_makes_that_side_free_under_sharing(tmp_path):
    community = sharing_community()
    imported = sum(member.flows[0][0] for member in community.members)
    parties = AgentTypes(meter=adding({0: -imported}))
    outcome = bill(community, tmp_path, options=quick(rule="shared"), agent_types=parties)
    assert imported > 0
    assert outcome.cycles[0].consumer_price == 0 < community.prices[0].feed_in
    assert audit_period(tmp_path, jobs=1).passed
