import csv

from tests.inputs.writers import HEADER, at, lines, rows, table


def test_each_meter_keeps_its_interval_and_every_digit(desk):
    assert desk.convert(table("b", ["0.0004", -2], 5), table("a", [1, 2])) == lines(
        HEADER,
        f"{at(0)},a,1.000,0.000",
        f"{at(60)},a,2.000,0.000",
        f"{at(0)},b,0.0004,0.000",
        f"{at(5)},b,0.000,2.000",
    )


def test_times_are_shown_in_the_zone_asked_for(desk):
    assert "2026-06-01T05:30:00+05:30,a" in desk.convert(table("a", [1, 2]), timezone="+05:30")


def test_gaps_are_left_out_and_reported(desk):
    assert desk.convert(table("a", [1, None, 3, ""])).count(",a,") == 2
    assert desk.warnings == [
        "a has gaps, which are left out: 2026-06-01 01:00+00:00 until 2026-06-01 02:00+00:00, "
        "2026-06-01 03:00+00:00 until 2026-06-01 04:00+00:00"
    ]


def test_names_stay_text_and_read_back_the_same(desk):
    cells = ["=1+1", "+43", "-x", "@home", "''=quoted", "'t Huis", '"a,""b"";c"', "Zoë", "zoë"]
    content = lines(HEADER, *(row for cell in cells for row in rows(cell, [1, 2])))
    converted = desk.convert(content)
    assert not any(row[1][0] in "=+-@" for row in csv.reader(converted.splitlines()))
    names = {"=1+1", "+43", "-x", "@home", "'=quoted", "'t Huis", 'a,"b";c', "Zoë", "zoë"}
    assert desk.metered(converted).keys() == desk.metered(content).keys() == names
