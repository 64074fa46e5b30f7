"""Catching a pair that agrees on a wrong value, for three multiplications a household."""

import secrets
from collections.abc import Mapping

from pabill.crypto.joint_key import Encrypted
from pabill.paper.contract.domain import Kind
from pabill.paper.record.book import CycleBook
from pabill.paper.record.steps import combine, inputs_of

GROUPS = 16
"""For each side. Two errors arranged to cancel share a group less than once in this many."""


def confirmed_in_groups(book: CycleBook, step: Kind, values: Mapping[int, Encrypted]) -> set[int]:
    """The subjects of each secret random group whose product of results is the right one."""
    period = book.period
    confirmed = set()
    for side in period.matching.sides:
        subjects = [subject for subject in side if subject in values]
        secrets.SystemRandom().shuffle(subjects)
        for first in range(min(GROUPS, len(subjects))):
            group = subjects[first::GROUPS]
            kinds = [kind for kind, _ in inputs_of(period, step, group[0])]
            inputs = [period.key.total(book.known[kind][s] for s in group) for kind in kinds]
            expected = combine(period, book.cycle, step, group[0], inputs)
            if period.key.total(values[subject] for subject in group) == expected:
                confirmed.update(group)
    return confirmed
