from tests.inputs.writers import HEADER, at, lines, nem12, nem12_day, nem12_register, rows, table

QUARTERS = table("a", [1] * 8, 15)


def test_an_amendment_overrides_and_fills_and_a_later_one_overrides_it(desk):
    first, second = table("a", [None, 5, 6]), table("a", [None, None, 7])
    assert desk.metered(table("a", [1, None, 3, 4]), amend=[first, second]) == {
        "a": [1000, 5000, 7000, 4000]
    }
    assert desk.warnings == []


def test_a_lone_row_lasts_as_long_as_the_reading_that_it_replaces(desk):
    assert desk.metered(QUARTERS, amend=[table("a", [9])])["a"] == [9000, *[1000] * 7]


def test_rows_far_apart_replace_one_reading_each_and_that_is_said(desk):
    amended = desk.metered(QUARTERS, amend=[table("a", [9, 9])])["a"]
    assert amended == [9000, 1000, 1000, 1000] * 2
    assert desk.warned("each row of a replaces one reading of 15 minutes")


def test_a_blank_overrides_nothing(desk):
    both = lines(HEADER, f"{at(0)},a,1,2", f"{at(60)},a,1,2")
    assert desk.flows(both, amend=[lines(HEADER, f"{at(0)},a,,5")])["a"] == (
        [1000] * 2,
        [5000, 2000],
    )


def test_it_overrides_the_sum_of_a_meters_registers_and_its_flag_of_an_estimate(desk):
    registers = [(nem12_register(suffix), nem12_day(quality="E")) for suffix in ("E1", "E2")]
    download = nem12(*(record for register in registers for record in register))
    (member,) = desk.load(download, amend=[table("NMI0000001", [0.25])]).members
    assert (sum(member.metered), len(member.estimated)) == (47 * 1000 + 250, 47)


def test_a_part_of_a_reading_leaves_a_gap_rather_than_a_guess(desk):
    assert "readings are missing" in desk.refusal(
        table("a", [1, 1]), amend=[table("a", [1, 1], 15)]
    )


def test_a_mistyped_name_or_column_is_refused(desk):
    assert "amends b, but --readings has no such meter" in desk.refusal(
        QUARTERS, amend=[table("b", [1])]
    )
    only_import = lines("timestamp,household,import_kwh", f"{at(0)},a,1", f"{at(60)},a,1")
    refusal = desk.refusal(only_import, amend=[table("a", [-1])])
    assert "amend-0.csv, line 2: amends the export of a, but --readings has no export" in refusal


def test_a_file_that_misses_the_period_is_not_passed_over_in_silence(desk):
    next_year = lines(HEADER, *rows("a", [9], first=365 * 24 * 60))
    desk.load(QUARTERS, amend=[next_year], until=at(120))
    assert desk.warned("amend-0.csv amends nothing")
