"""A community that is put together from values in memory, with no file."""

import numpy as np
import pytest

from pabill.billing.community import Role, Rule
from pabill.billing.units import MAX_VOLUME
from pabill.errors import InputError
from pabill.inputs.cells.energy import BLANK
from pabill.inputs.community.assembly import assemble_community
from pabill.inputs.community.choices import Choices
from pabill.inputs.community.given_prices import GivenPrices
from pabill.inputs.community.memberships import Membership, Spell
from pabill.inputs.community.prices import PriceRows
from pabill.inputs.community.readings import Readings
from pabill.inputs.community.trades import Trades
from pabill.inputs.formats.series import ALL_TIME, Flow, Series
from pabill.problems import Place
from tests.inputs.writers import HEADER, PRICES, START, TRADES, at, lines

BEGIN = int(START.timestamp())
HOUR = 3600
HOURS = 30
FLAT = GivenPrices(p2p=200_000, retail=300_000, feed_in=100_000)
CHANGING = [FLAT._replace(p2p=200_000 + 1000 * hour) for hour in range(HOURS)]
METERS = {
    "m1": {
        Flow.IMPORT: [BLANK if hour == 27 else 500 + hour for hour in range(HOURS)],
        Flow.EXPORT: [0] * HOURS,
    },
    "m2": {Flow.IMPORT: [100] * HOURS, Flow.EXPORT: [60 * hour for hour in range(HOURS)]},
}
PURCHASES = {"ann": [0, 0, 300, 450], "bob": [0, 0, -300, -450]}
ANN = Membership("ann", Role.CONSUMER, [Spell("m1", range(BEGIN + 2 * HOUR, ALL_TIME.stop))])
BOB = Membership("bob", None, [Spell("m2")])


def series(wh, meter="m1", flow=Flow.IMPORT, hour=0):
    start = BEGIN + hour * HOUR
    return Series.from_wh(meter, flow, start=start, seconds=HOUR, wh=wh, source="June")


def stored_readings():
    """In two pieces for each meter and flow, as they might be stored by the month."""
    return Readings.of(
        series(wh[hour : hour + 24], meter, flow, hour)
        for meter, flows in METERS.items()
        for flow, wh in flows.items()
        for hour in (24, 0)
    )


def assemble(readings, **changes):
    defaults = {"prices": FLAT, "rule": Rule.SHARED, "choices": Choices(), "warn": print}
    return assemble_community(readings, **defaults | changes)


def refusal(readings, **changes):
    with pytest.raises(InputError) as caught:
        assemble(readings, **changes)
    return caught.value.problem


def as_files(with_trades):
    def kwh(wh):
        return "" if wh == BLANK else f"{wh / 1000}"

    readings = (
        f"{at(60 * hour)},{meter},{kwh(imported)},{kwh(exported)}"
        for meter, flows in METERS.items()
        for hour, (imported, exported) in enumerate(zip(*flows.values(), strict=True))
    )
    prices = (f"{at(60 * hour)},0.2{hour:02},0.3,0.1" for hour in range(HOURS))
    trades = (
        f"{at(60 * hour)},{name},{kwh(max(wh, 0))},{kwh(max(-wh, 0))}"
        for name, volumes in PURCHASES.items()
        for hour, wh in enumerate(volumes)
    )
    tables = {
        "members": lines("household,role,meter,from", f"ann,consumer,m1,{at(120)}", "bob,,m2,"),
        "prices": lines(PRICES, *prices),
    }
    if with_trades:
        tables["trades"] = lines(TRADES, *trades)
    return lines(HEADER, *readings), tables


@pytest.mark.parametrize(
    ("rule", "with_trades"), [(Rule.PAPER, True), *((rule, False) for rule in Rule)]
)
def test_values_give_the_community_that_files_give(desk, rule, with_trades):
    trades = Trades.from_wh(PURCHASES, start=BEGIN, seconds=HOUR, source="trades")
    problems = []
    community = assemble_community(
        stored_readings(),
        memberships=[BOB, ANN],
        prices=PriceRows.of(CHANGING, start=BEGIN, seconds=HOUR, source="prices"),
        trades=trades if with_trades else None,
        rule=rule,
        choices=Choices(missing="traded"),
        warn=problems.append,
    )

    readings, tables = as_files(with_trades)
    assert community == desk.load(readings, rule=rule, missing="traded", **tables)
    assert [one.code for one in problems] == [one.code for one in desk.problems]
    ann, bob = community.members
    assert (ann.gaps, ann.active, ann.meters) == ({27}, range(2, HOURS), ["m1"])
    assert bob.role is Role.PROSUMER
    assert any(ann.traded) != rule.shares


def test_without_memberships_each_meter_is_a_household_in_the_chosen_times():
    choices = Choices(times=range(BEGIN + HOUR, BEGIN + 3 * HOUR))
    community = assemble(stored_readings(), choices=choices)
    metered = {member.name: list(member.metered) for member in community.members}
    assert metered == {"m1": [501, 502], "m2": [-40, 20]}


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"memberships": [ANN]}, "unlisted_meters", "add each to the members table, under"),
        ({"memberships": [ANN, BOB, BOB]}, "household_twice", "bob is listed twice"),
        (
            {"memberships": [ANN, BOB, Membership("cy", None, [Spell("m2")])]},
            "meter_billed_twice",
            "meter m2 would be billed twice",
        ),
        ({"prices": GivenPrices(p2p=1)}, "no_price", "no price for --retail, --feed-in"),
        (
            {"trades": Trades.from_wh(PURCHASES, start=BEGIN, seconds=HOUR, source="trades")},
            "trades_under_sharing",
            "nothing is traded",
        ),
    ],
)
def test_values_are_checked_as_files_are(changes, code, words):
    problem = refusal(stored_readings(), choices=Choices(missing="traded"), **changes)
    assert problem.code == f"community.{code}"
    assert words in str(problem)


def test_a_problem_names_the_source_and_the_position_of_a_value():
    problem = refusal(Readings.of([series([1, 2_000_000])]))
    assert problem.code == "community.implausible_reading"
    assert problem.place == Place("June", line=2, option="max_kw")


@pytest.mark.parametrize("wh", [[-2], [0.5], [None], [[1]], [MAX_VOLUME + 1], [2**70]])
def test_a_series_takes_only_whole_volumes(wh):
    with pytest.raises(InputError, match="June: holds a value that is not a whole number of Wh"):
        series(wh)


def test_a_series_takes_an_array_of_small_integers():
    readings = Readings.of([series(np.array([30_000, 0], np.int16))])
    assert list(assemble(readings).members[0].metered) == [30_000, 0]


def test_a_choice_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match="'skip'; use one of refuse, traded, estimate"):
        Choices(missing="skip")
