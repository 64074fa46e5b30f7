"""Reading the members table: each household's role, meters and dates."""

import numpy as np

from pabill.billing.community import Role
from pabill.errors import InputError
from pabill.inputs.cells.columns import key_of
from pabill.inputs.cells.dates import read_dates
from pabill.inputs.cells.names import HOUSEHOLD, read_name
from pabill.inputs.cells.zones import LocalTime, moment
from pabill.inputs.community.member_table import TITLES, open_members, texts_under
from pabill.inputs.community.memberships import Membership, Spell, refuse_shared_meters
from pabill.inputs.formats.series import ALL_TIME, Flow
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import Table
from pabill.problems import Place, Problem, Warn


def read_members(inputs: Inputs, local: LocalTime, warn: Warn) -> dict[str, Membership]:
    """In order of name."""
    table = open_members(inputs, warn)
    table.refuse_misspellings(TITLES)
    name_column = table.required("household", HOUSEHOLD)
    names = name_column.parse(read_name)
    roles = _roles(table)
    meters = texts_under(table, "meter")
    feeds_in = _feeds_in(table)
    memberships: dict[str, Membership] = {}
    role_lines: dict[str, int] = {}
    for row, times in enumerate(_dates(table, local)):
        name = names[name_column.codes[row]]
        place = name_column.place(row)
        membership = memberships.setdefault(name, Membership(name, None, []))
        if role := roles[row]:
            if membership.role not in (None, role):
                raise InputError(
                    Problem(
                        "community.two_roles",
                        place,
                        household=name,
                        role=role,
                        other_role=membership.role,
                        other_line=role_lines[name],
                    )
                )
            membership.role = role
            role_lines[name] = int(name_column.lines[row])
        if not times:
            raise InputError(Problem("community.member_dates_reversed", place))
        spell = Spell(meters[row] or name, times, feeds_in=feeds_in[row], place=place)
        if spell not in membership.spells:
            membership.spells.append(spell)
    if not memberships:
        raise InputError(Problem("community.no_households", Place(table.input_file.name)))
    table.note_unused()
    refuse_shared_meters(memberships.values())
    for membership in memberships.values():
        _note_breaks(membership, local, warn)
    return dict(sorted(memberships.items()))


def _roles(table: Table) -> list[Role | None]:
    column = table.optional(TITLES["role"])
    if column is None:
        return [None] * len(table.columns[0].lines)
    roles = column.parse(_role)
    return [roles[code] for code in column.codes]


def _role(text: str) -> Role | None:
    if text and key_of(text) not in tuple(Role):
        raise ValueError(Problem("community.not_a_role"))
    return Role(key_of(text)) if text else None


def _feeds_in(table: Table) -> list[bool]:
    def is_export(text: str) -> bool:
        if text and key_of(text) not in tuple(Flow):
            raise ValueError(Problem("community.not_a_flow"))
        return key_of(text) == Flow.EXPORT

    column = table.optional("flow")
    if column is None:
        return [False] * len(table.columns[0].lines)
    return [bool(flag) for flag in column.ints(is_export)]


def _dates(table: Table, local: LocalTime) -> list[range]:
    count = len(table.columns[0].lines)
    bounds = {"from": np.full(count, ALL_TIME.start), "until": np.full(count, ALL_TIME.stop)}
    given = {title: column for title in bounds if (column := table.optional(TITLES[title]))}
    for title in ("to", "end", "enddate", "start", "startdate"):
        if not given.keys() >= bounds.keys() and (stray := table.optional(title)):
            table.input_file.warn(
                Problem("community.stray_date_column", table.place, title=stray.title)
            )
    filled = [column.only(column.flags(bool)) for column in given.values()]
    written = read_dates(filled, table.input_file.options.date_order)
    for (title, column), cells, dates in zip(given.items(), filled, written, strict=True):
        date_of = dict(zip(cells.texts, dates, strict=True))
        instants = cells.ints(lambda text: local.instant(date_of[text]))  # noqa: B023
        bounds[title][column.flags(bool)] = instants
    return list(map(range, bounds["from"].tolist(), bounds["until"].tolist()))


def _note_breaks(membership: Membership, local: LocalTime, warn: Warn) -> None:
    spells = sorted(membership.spells, key=lambda spell: spell.times.start)
    reach = spells[0].times.stop
    for spell in spells[1:]:
        if spell.times.start > reach:
            warn(
                Problem(
                    "community.break_in_membership",
                    spell.place,
                    household=membership.name,
                    start=moment(reach, local.zone),
                    until=moment(spell.times.start, local.zone),
                )
            )
        reach = max(reach, spell.times.stop)
