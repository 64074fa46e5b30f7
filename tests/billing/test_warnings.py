from pabill.billing.community import HouseholdVolumes, Prices, Role, Rule
from pabill.billing.pricing import price_cycle
from pabill.billing.warnings import warn_before_billing, warn_of_exposure, warn_of_prices
from tests.reports.outcomes import community_of
from tests.runs import bill, community_in, quick

BLENDED = price_cycle(Rule.PAPER, Prices(200_000, 300_000, 100_000), 100, 700)


def warnings_of(function, *arguments, **more):
    said = []
    function(*arguments, said.append, **more)
    return said


def test_a_side_of_one_or_two_is_exposed_and_an_empty_one_is_not():
    counts = [
        len(warnings_of(warn_of_exposure, [Role.CONSUMER] * n, Rule.PAPER, 24)) for n in range(5)
    ]
    assert counts == [0, 1, 1, 0, 0]


def test_a_few_fractional_prices_give_deviations_away_and_many_do_not():
    counts = [len(warnings_of(warn_of_prices, [BLENDED] * n, split=False)) for n in range(7)]
    assert counts == [0, 1, 1, 1, 1, 0, 0]
    (said,) = warnings_of(warn_of_prices, [BLENDED], split=False)
    assert "prosumers' price is a fraction in only 1" in str(said)
    assert not warnings_of(warn_of_prices, [BLENDED], split=True)


def test_the_import_points_of_bare_generators_hide_nobody():
    users = [HouseholdVolumes(name, Role.CONSUMER, [900, 0], [0, 0]) for name in "ab"]
    plants = [HouseholdVolumes(name, Role.PROSUMER, [0, 900], [0, 0]) for name in "xyz"]
    (said,) = warnings_of(warn_before_billing, community_of(*users, *plants), quick(rule="shared"))
    assert "only 2 importing households" in str(said)
    assert (said.code, said.needs_consent) == ("billing.small_side", True)
    assert said.facts == {"side": Role.CONSUMER, "flow": "import", "size": 2}


def test_every_warning_comes_before_the_folder_is_made_and_says_what_to_do(tmp_path):
    said = []
    bill(
        community_in(),
        tmp_path / "run",
        warn=lambda problem: said.append((str(problem), any(tmp_path.iterdir()))),
    )
    for (text, too_late), remedy in zip(said, ("Ask them", "Give --rule"), strict=True):
        assert (remedy in text, too_late) == (True, False)


def test_the_cycles_in_which_one_household_is_alone_in_a_total_are_counted():
    nothing = [0] * 4
    users = [HouseholdVolumes(name, Role.CONSUMER, [500] * 4, nothing) for name in "abc"]
    exports = {"x": [0, 900, 900, 900], "y": [0, 0, 900, 900], "z": [0, 0, 0, 900]}
    plants = [HouseholdVolumes(name, Role.PROSUMER, its, nothing) for name, its in exports.items()]
    options = quick(rule="shared", keys="split")
    (said,) = warnings_of(warn_before_billing, community_of(*users, *plants), options)
    assert "in 1 of the 3 cycles in which any household exports, only one does" in str(said)
    assert said.needs_consent


def test_under_trading_a_household_that_keeps_to_its_trade_hides_nobody():
    users = [HouseholdVolumes(name, Role.CONSUMER, [500, 510], [500, 500]) for name in "ab"]
    users.append(HouseholdVolumes("c", Role.CONSUMER, [700, 510], [500, 500]))
    plants = [HouseholdVolumes(name, Role.PROSUMER, [500, 500], [500, 500]) for name in "xyz"]
    (said,) = warnings_of(warn_before_billing, community_of(*users, *plants), quick())
    assert "in 1 of the 2 cycles in which any consumer deviates from its trade" in str(said)
