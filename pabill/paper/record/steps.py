"""The three computed steps: who computes each value, from what, and how."""

from collections.abc import Mapping, Sequence

from pabill.crypto.joint_key import Encrypted
from pabill.paper.contract.domain import Kind
from pabill.paper.record.period import PublicPeriod

Known = Mapping[Kind, Sequence[Encrypted] | Mapping[int, Encrypted]]
"""A cycle's ciphertexts by kind and subject. A missing reading stands as the trade."""


def computers(period: PublicPeriod, cycle: int, step: Kind, subject: int) -> Sequence[int]:
    """The households that owe the referee this value."""
    if step is Kind.TOTAL:
        return period.aggregators(cycle, subject)
    return (period.points.owners[subject], *period.matching.checkers_of(subject))


def inputs_of(period: PublicPeriod, step: Kind, subject: int) -> list[tuple[Kind, int]]:
    if step is Kind.TOTAL:
        return [(Kind.DEVIATION, point) for point in period.matching.sides[subject]]
    second = Kind.READING if step is Kind.DEVIATION else Kind.DEVIATION
    return [(Kind.TRADE, subject), (second, subject)]


def compute_all(
    period: PublicPeriod, cycle: int, step: Kind, subjects: Sequence[int], known: Known
) -> list[Encrypted]:
    inputs = [[known[kind][of] for kind, of in inputs_of(period, step, each)] for each in subjects]
    if step is Kind.DEVIATION and len(inputs) > 1:
        traded, metered = zip(*inputs, strict=True)
        return period.key.subtract_each(metered, traded)
    return [
        combine(period, cycle, step, subject, its_inputs)
        for subject, its_inputs in zip(subjects, inputs, strict=True)
    ]


def combine(
    period: PublicPeriod, cycle: int, step: Kind, subject: int, inputs: Sequence[Encrypted]
) -> Encrypted:
    """A step's result. Each is a homomorphism, so it holds for products of inputs too."""
    key = period.key
    if step is Kind.TOTAL:
        return key.total(inputs)
    if step is Kind.DEVIATION:
        traded, metered = inputs
        return key.subtract(metered, traded)
    traded, deviation = inputs
    weights = period.weights(cycle, period.points.sides[subject])
    return key.weighted_sum(traded, weights.trade, deviation, weights.deviation)


def net_of_sides(period: PublicPeriod, values: Sequence[Encrypted]) -> Encrypted:
    """The consumers' values less the prosumers'."""
    key = period.key
    consumers, prosumers = (key.total(values[n] for n in side) for side in period.matching.sides)
    return key.subtract(consumers, prosumers)
