from pabill.billing.community import Prices, Role
from pabill.billing.pricing import Rule, price_cycle
from pabill.runtime.cautions import warn_of_exposure, warn_of_prices

BLENDED = price_cycle(Rule.PAPER, Prices(200_000, 300_000, 100_000), 100, 700)


def warnings_of(function, *arguments):
    said = []
    function(*arguments, said.append)
    return said


def test_a_side_of_one_or_two_is_exposed_and_an_empty_one_is_not():
    counts = [len(warnings_of(warn_of_exposure, [Role.CONSUMER] * n, 24)) for n in range(5)]
    assert counts == [0, 1, 1, 0, 0]


def test_a_few_fractional_prices_give_deviations_away_and_many_do_not():
    counts = [len(warnings_of(warn_of_prices, [BLENDED] * n)) for n in range(7)]
    assert counts == [0, 1, 1, 1, 1, 0, 0]
    assert "prosumers' price is a fraction in only 1" in warnings_of(warn_of_prices, [BLENDED])[0]
