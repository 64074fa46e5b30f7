"""A user's own description of a format."""

import csv
import re
from decimal import Decimal
from pathlib import Path

import pytest

from pabill.cli.main import main
from tests.inputs.writers import lines, table

OWN = lines('start = "When"', 'import = "Used"', 'zone = "UTC"')
FILE = lines("When,Used (kWh)", "2026-06-01 00:00,2", "2026-06-01 00:30,1")


def described(desk, description):
    return {"formats": [desk.write("own.toml", description)]}


@pytest.mark.parametrize(
    ("description", "content", "wh"),
    [
        (OWN, FILE, [2000, 1000]),
        (OWN.replace('"Used"', '["Drawn", "U?e*"]'), FILE, [2000, 1000]),
        (OWN + 'unit = "Wh"', FILE.replace(" (kWh)", ""), [2, 1]),
        (OWN + 'unit = "Wh"', FILE, [2000, 1000]),
        (OWN + 'unit = "kW"', FILE.replace(" (kWh)", ""), [1000, 500]),
        (
            OWN + 'volume = "Net"',
            FILE.replace("When,", "When,Net Wh,").replace("0,", "0,9,"),
            [2000, 1000],
        ),
        (OWN + "running = true", FILE.replace(",1", ",2.5"), [500]),
        (OWN + "minutes = 15", FILE.rsplit("\n", 2)[0], [2000]),
        (f"```toml\n{OWN}```\n", FILE, [2000, 1000]),
        (OWN.encode("utf-16"), FILE, [2000, 1000]),
    ],
)
def test_a_few_lines_describe_a_table(desk, description, content, wh):
    assert desk.metered(content, **described(desk, description)) == {"a": wh}
    assert desk.warnings == []


def test_it_goes_before_the_known_formats_and_may_lie_among_the_readings(desk):
    desk.write("in/a.csv", table("a", [2, 1]))
    own = desk.write("in/own.toml", lines('start = "timestamp"', 'export = "import"'))
    assert desk.flows(Path("in"), formats=[own]) == {"a": ([0, 0], [2000, 1000])}
    assert not desk.warned("own.toml")


@pytest.mark.parametrize("more", ['has = ["When", "Cost"]', 'lacks = "Used*"'])
def test_it_leaves_a_file_alone_that_it_does_not_fit(desk, more):
    message = desk.refusal(FILE, **described(desk, OWN + more))
    assert "line 1 seems to be its header: 'When,Used (kWh)'" in message
    assert "docs/community/formats.md" in message


@pytest.mark.parametrize(
    ("description", "words"),
    [
        (OWN + 'exprot = "Fed"', "own.toml, line 4: exprot is unknown; did you mean export?"),
        (OWN + "export = 5", "line 4: export '5' is no text"),
        (OWN + 'export = "*"', "line 4: export '*' has a word with no letter or digit"),
        (OWN + 'running = "yes"', "line 4: running 'yes' is neither true nor false"),
        (OWN + 'unit = "J"', "line 4: unit 'J' is unknown; use one of Wh, kWh"),
        (OWN + "minutes = 7", "line 4: minutes '7' is not an hour or an even part"),
        (OWN + 'meter_id = "("', "line 4: meter_id '(' is no regular expression"),
        (OWN + 'quality = "State"', "line 4: quality needs measured or estimated"),
        (OWN + 'running = true\nunit = "W"', "line 4: running totals are no mean power"),
        (OWN + "zone = 1", "own.toml is not valid TOML"),
        (OWN.replace("UTC", "Mars"), "line 3: zone 'Mars' is unknown"),
        ('start = "When"', "own.toml: name a column as import or export or volume"),
        ('import = "Used"', "own.toml: name a column as start or end"),
        (OWN.replace('zone = "UTC"', ""), "give one with --timezone"),
    ],
)
def test_a_mistake_in_it_is_named(desk, description, words):
    assert words in desk.refusal(FILE, **described(desk, description))


def test_a_description_that_is_not_there_is_named(desk):
    assert "none.toml cannot be read" in desk.refusal(FILE, formats=["none.toml"])


def test_a_single_row_needs_a_length(desk):
    one = FILE.rsplit("\n", 2)[0]
    assert "give --interval" in desk.refusal(one, **described(desk, OWN))
    assert desk.load(one, interval="30m", **described(desk, OWN)).calendar.cycle_seconds == 1800


def test_the_example_in_the_docs_reads_its_sample(desk, samples, capsys):
    page = (Path(__file__).parents[2] / "docs/community/formats.md").read_text("utf-8")
    desk.write("enphase.toml", re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0])
    sample = samples / "meter-files/other/enphase.csv"
    assert main(["convert", "--format", "enphase.toml", str(sample)]) == 0
    _, *rows = csv.reader(capsys.readouterr().out.splitlines())
    assert [str(sum(Decimal(row[n]) for row in rows)) for n in (2, 3)] == ["2353.918", "2453.585"]
    assert (rows[0][0][:16], rows[-1][0][:16]) == ("2022-10-12T00:00", "2023-07-13T18:00")
