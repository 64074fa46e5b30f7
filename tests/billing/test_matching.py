import random
from collections import Counter

import pytest

from pabill.billing.community import SIDES, Role, Rule
from pabill.billing.matching import Matching
from pabill.billing.points import Points

SEED = bytes(32)
SIZES = [(1, 1), (5, 5), (2, 7), (7, 2), (1, 6), (499, 10)]


def matching_of(seed, roles, rule=Rule.PAPER):
    return Matching(seed, Points(roles, rule))


def roles_of(consumers, prosumers):
    roles = [Role.CONSUMER] * consumers + [Role.PROSUMER] * prosumers
    random.Random(0).shuffle(roles)
    return roles


@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_everyone_is_checked_from_the_other_side_and_the_work_is_spread_evenly(sizes):
    roles = roles_of(*sizes)
    matching = matching_of(SEED, roles)
    for household, role in enumerate(roles):
        (checker,) = matching.checkers_of(household)
        assert roles[checker] is not role
        assert household in matching.subjects_of(checker)[1:]
        assert matching.subjects_of(household)[0] == household
    for side, others in zip(matching.sides, reversed(sizes), strict=True):
        loads = [len(matching.subjects_of(household)) - 1 for household in side]
        assert sum(loads) == others
        assert max(loads) - min(loads) <= 1


def test_even_sides_are_matched_in_pairs():
    matching = matching_of(SEED, roles_of(5, 5))
    for household in range(10):
        (checker,) = matching.checkers_of(household)
        assert matching.checkers_of(checker) == (household,)


@pytest.mark.parametrize("sizes", [(3, 0), (0, 3)])
def test_with_an_empty_side_no_household_checks_or_sums(sizes):
    matching = matching_of(SEED, roles_of(*sizes))
    assert [(matching.checkers_of(n), matching.subjects_of(n)) for n in range(3)] == [
        ((), [n]) for n in range(3)
    ]
    assert matching.aggregators(0, 0) == matching.aggregators(0, 1) == []


@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_up_to_three_of_the_other_side_sum_a_side(sizes):
    roles = roles_of(*sizes)
    for side in (0, 1):
        chosen = matching_of(SEED, roles).aggregators(4, side)
        assert len(chosen) == len(set(chosen)) == min(3, sizes[1 - side])
        assert {roles[household] for household in chosen} == {SIDES[1 - side]}


def test_the_seed_alone_decides():
    def choices(seed):
        matching = matching_of(seed, roles_of(20, 20))
        return [matching.checkers_of(n) for n in range(40)], matching.aggregators(0, 0)

    first, again, other = choices(SEED), choices(SEED), choices(b"\1" * 32)
    assert first == again
    assert first[0] != other[0]
    assert first[1] != other[1]


def test_over_a_month_everyone_sums_about_as_often():
    matching = matching_of(SEED, roles_of(10, 10))
    turns = Counter(n for cycle in range(720) for n in matching.aggregators(cycle, 0))
    assert len(turns) == 10
    assert all(170 < count < 260 for count in turns.values())  # 216 ± 12 by chance


def test_under_sharing_export_points_follow_everyones_import_point():
    points = Points([Role.PROSUMER, Role.CONSUMER, Role.PROSUMER], Rule.SHARED)
    assert [points.of(household) for household in range(3)] == [[0, 3], [1], [2, 4]]
    assert list(map(points.flow, range(5))) == ["import"] * 3 + ["export"] * 2


@pytest.mark.parametrize("sizes", [(0, 1), (0, 2), (0, 5), (1, 1), (4, 1), (3, 2), (9, 4)], ids=str)
def test_under_sharing_no_household_is_its_own_checker(sizes):
    roles = roles_of(*sizes)
    points = Points(roles, Rule.SHARED)
    for seed in range(40):
        matching = Matching(seed.to_bytes(32), points)
        for point, owner in enumerate(points.owners):
            others = {points.owners[n] for n in matching.sides[points.flow(point) == "import"]}
            checkers = matching.checkers_of(point)
            assert len(checkers) == bool(others - {owner})
            assert set(checkers) <= others - {owner}
            assert all(point in matching.subjects_of(n) for n in (owner, *checkers))
