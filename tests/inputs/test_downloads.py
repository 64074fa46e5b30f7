"""Every operator's format, on made-up files."""

import random
import re
from pathlib import Path

import pytest

from pabill.inputs.formats.described.description import built_in
from tests.inputs.downloads import DOWNLOADS, METER
from tests.inputs.writers import lines, table, workbook

JUNE = "2026-06-01"
CHANGES = {"spring": ("2026-03-28", "2026-03-07"), "autumn": ("2026-10-24", "2026-10-31")}


def june(name, *values):
    return DOWNLOADS[name].text(JUNE, values)


def test_each_description_has_a_made_up_download_and_a_row_in_the_docs():
    root = Path(__file__).parents[2]
    files = (root / "pabill/inputs/formats/descriptions").iterdir()
    assert {path.stem.replace("-", "_") for path in files} == DOWNLOADS.keys() - {"sdat"}
    page = (root / "docs/community/formats.md").read_text("utf-8")
    assert [one.name for one in built_in() if f"| {one.name}" not in page] == []


@pytest.mark.parametrize("season", [*CHANGES, "june"])
@pytest.mark.parametrize("name", DOWNLOADS)
def test_every_interval_is_read_once_and_in_its_place(desk, name, season):
    download = DOWNLOADS[name]
    day = CHANGES.get(season, (JUNE, JUNE))[download.zone.startswith("America")]
    hours = {"spring": 71, "autumn": 73, "june": 72}[season]
    draw = random.Random(1).randrange
    values = [draw(5) * draw(400) for _ in range(hours * 60 // download.minutes)]
    zone = download.zone if name == "homewizard" else None
    community = desk.load(download.text(day, values), timezone=zone)
    (member,) = community.members
    assert community.calendar.local_time(0).isoformat()[:16] == f"{day}T00:00"
    assert community.calendar.start == download.readings(day, values)[0].start.timestamp()
    assert community.calendar.cycle_seconds == 60 * download.minutes
    assert (list(member.metered), member.estimated) == (values, set())
    assert member.name == (METER if download.names_meter else "a")
    assert len(desk.warnings) == desk.warned("show a direction") == (not download.shows_direction)


@pytest.mark.parametrize("name", sorted(DOWNLOADS.keys() - {"sdat"}))
def test_a_download_with_no_rows_holds_no_readings(desk, name):
    header = re.split(r"\n(?=.*2026)", june(name, 5, 6))[0]
    assert "holds no readings" in desk.refusal(header, timezone="UTC")


@pytest.mark.parametrize(
    ("name", "measured", "estimated"),
    [
        ("burgenland", "Wahrer Wert", "Ersatzwert"),
        ("e_redes", "Real", "Estimada"),
        ("fingrid", "OK", "Arvioitu"),
        ("graz", "VAL", "EST"),
        ("kaernten", "L1", "L2"),
        ("kaernten_older", "Der Wert ist gültig", "Der Wert ist ungültig"),
        ("salzburg", "Wert ist gültig(L1)", "Wert wurde geschätzt"),
        ("sdat", "</r:Volume>", "</r:Volume><r:Condition>56</r:Condition>"),
        ("smart_meter_texas", ",A,", ",E,"),
        ("spain", ";R", ";E"),
        ("steiermark", "VAL", "EST"),
    ],
)
def test_estimates_are_counted(desk, name, measured, estimated):
    (member,) = desk.load(estimated.join(june(name, 5, 3).rsplit(measured, 1))).members
    assert (list(member.metered), member.estimated) == ([5, 3], {1})


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("burgenland", "1.9.0", "2.9.0"),
        ("e_redes", "Consumo", "Injeção"),
        ("enedis", "Consommation", "Production"),
        ("esb_networks", "Import", "Export"),
        ("graz", "1.8.0", "2.8.0"),
        ("kaernten", "1.9.0", "2.9.0"),
        ("kaernten_older", "Netzbezug", "Einspeisung gemessen"),
        ("salzburg", '"Verbrauch (kWh)";"Restverbrauch', '"Einspeisung (kWh)";"Anteil'),
        ("sdat", "Consumption", "Production"),
        ("smart_meter_texas", "Consumption", "Surplus Generation"),
        ("spain", "AE_kWh;AS_KWh", "AS_KWh;AE_kWh"),
    ],
)
def test_export_is_read_where_the_file_shows_it(desk, name, old, new):
    content = june(name, 5, 3).replace(old, new).replace("medido", "medida")
    assert list(desk.flows(content).values()) == [([0, 0], [5, 3])]
    assert not desk.warned("show a direction")


def test_a_files_name_suggests_export_and_the_members_table_decides(desk):
    path = Path(desk.write("Production.csv", june("fingrid", 5, 3)))
    assert desk.flows(path) == {METER: ([0, 0], [5, 3])}
    assert desk.warned("are read as export, as their names suggest")
    desk.problems.clear()
    members = lines("household,meter,flow", f"h,{METER},import")
    assert desk.flows(path, members=members) == {"h": ([5, 3], [0, 0])}
    assert desk.warnings == []


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("kaernten", "1.9.0", "3.9.0", "line 2: OBIS '1-1:3.9.0 G.01' shows neither import nor"),
        ("esb_networks", "Interval", "Register", "download the 30-minute readings"),
        ("kaernten", ";kWh;", ";litres;", "line 2: Einheit 'litres' is not kWh"),
        ("kaernten", "Qualität", "Qualitt", "did you mean 'Qualität'?"),
        ("ebner", "AT00", "AT\t00", "holds a line break or another control character"),
        ("linz", "in kWh", "in kW", "'Verbrauch in kW' holds power, not energy"),
        ("linz", " in kWh", "", "'Verbrauch' names no unit of energy"),
        ("linz", ";01.06.2026 00:15;", ";soon;", "line 2: Datum bis 'soon' is not a date"),
        ("linz", ";01.06.2026 00:30;", ";01.06.2026 00:22;", "line 3: does not last an hour or"),
        ("linz", "0,005", "#REF!", "cell C2 under 'Verbrauch in kWh' shows the spreadsheet error"),
        ("fingrid", "PT15M", "PT7M", "Resoluutio 'PT7M' is not a length of time"),
        ("fingrid", "PT15M", "P1D", "too coarse to bill"),
        ("fingrid", f"OK\n{METER}", "OK\n", "line 3: Mittauspisteen tunnus '' is blank"),
        ("fingrid", "0,003;OK", "0,000;MISSING", "readings are missing"),
        ("homewizard", "Import T2", "Import T1", "mean the same"),
        ("homewizard", ",4000.003", ",3000", "line 4: the running total of import goes from"),
        ("smart_meter_texas", "USAGE_END_TIME", "X", "has no column 'USAGE_END_TIME'"),
        ("tinetz", "VALUE2", "X", "a time has no column of energy after it"),
        ("sdat", "<r:Sequence>3<", "<r:Sequence>4<", "line 11: the observation lies after the end"),
        ("sdat", "<r:Sequence>2<", "<r:Sequence>0<", "line 10: Sequence '0' is not a whole number"),
        ("sdat", "0.003", "1,003", "line 10: Volume '1,003' is not a number"),
        ("sdat", ">MIN<", ">MON<", "'MON' is not one of MIN, HUR, DAY"),
    ],
)
def test_a_bad_download_is_refused_with_place_and_cause(desk, name, old, new, words):
    assert words in desk.refusal(june(name, 5, 3, 4).replace(old, new), timezone="UTC")


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("kaernten", "1.9.0 G.01", "2.9.0 G.03", "rows of '1-1:2.9.0 G.03' were left out"),
        ("kaernten", ";kWh;", ";kW;", "rows that are not in kWh were left out"),
        ("sdat", "KWH", "K3", "is not electric energy"),
        ("sdat", "8716867000030", "2404050010123", "holds only a part of the reading"),
        ("sdat", "Consumption", "Exchange", "neither a consumption nor a production"),
    ],
)
def test_what_is_no_reading_is_left_out_and_named(desk, name, old, new, words):
    content = june(name, 5, 3).replace(old, new)
    assert desk.metered(content, table("b", [2, 1])).keys() == {"b"}
    assert desk.warned(words)


@pytest.mark.parametrize("unit", ["k Wh", "kW·h", "(KWH)", "k_wh"])
def test_a_unit_may_be_written_in_pieces(desk, unit):
    assert desk.metered(june("linz", 5, 3).replace("kWh", unit)) == {"a": [5, 3]}


def test_three_digits_after_a_comma_are_not_taken_for_parts_of_a_watt_hour(desk):
    assert "give --decimal" in desk.refusal(june("vorarlberg", 5, 3).replace(";5\n", ";1,250\n"))


def test_an_hour_may_be_saved_as_a_number(desk):
    assert desk.metered(june("spain", 5, 3).replace("2026;2;", "2026;2.0;")) == {METER: [5, 3]}


def test_what_is_left_after_sharing_is_read_only_for_want_of_better(desk):
    content = june("salzburg", 5, 3).replace('"Verbrauch', '"Other')
    assert desk.metered(content) == {"a": [1, 1]}
    assert desk.warned("'Restverbrauch (kWh)' is what was left after a community's share")


def test_an_autumn_hour_that_stands_once_for_both_is_halved(desk):
    rows = DOWNLOADS["salzburg"].text("2026-10-25", [10] * 8 + [41] * 4 + [10] * 88).splitlines()
    (member,) = desk.load(lines(*rows[:13], *rows[17:])).members
    assert member.estimated == set(range(8, 16))
    assert [abs(wh - 20.5) for wh in member.metered[8:16]] == [0.5] * 8
    assert sum(member.metered[8:16]) == 4 * 41
    assert desk.warned("line 10: the repeated autumn hour stands once for both")
    assert desk.metered(lines(*rows[:13]))["a"][8:] == [41] * 4
    assert not desk.warned("in no order")
    desk.load(lines(rows[0], *rows[1::2], *rows[2::2]))
    assert desk.warned("in no order")


def test_rows_that_end_as_the_clocks_go_forward_are_one_interval(desk):
    cells = {"01:45": "1", "02:00": "2", "02:15": "", "02:45": "0", "03:00": "4", "03:15": "1"}
    rows = [f"29.03.2026 {time};1.8.0;{kwh}" for time, kwh in cells.items()]
    content = lines("Zeitstempel;Obiscode;Wert (kWh)", *rows, "30.03.2026 00:00;1.8.0;1")
    assert desk.metered(content, until="2026-03-29 03:15") == {"a": [1000, 6000, 1000]}
    assert desk.warned("line 3 and line 6 end at the same instant")
    assert "never happened" in desk.refusal(content.replace("02:45;1.8.0;0", "02:45;1.8.0;1"))


def test_a_row_may_name_the_meter_of_the_rows_below_it(desk):
    second = DOWNLOADS["ebner"].text(JUNE, [7, 2], "other").partition("\n")[2]
    assert desk.metered(june("ebner", 5, 3) + second) == {METER: [5, 3], "other": [7, 2]}


def test_a_blank_beside_a_register_that_rose_is_a_gap(desk):
    content = june("graz", 5, 3, 0, 4).replace(";0,003;", ";;")
    (member,) = desk.load(content, missing="traded").members
    assert member.gaps == {1}


def test_tariffs_add_up_where_their_sum_is_empty(desk):
    content = lines(
        "Ablesezeitpunkt,Verbrauch Einheitstarif,Verbrauch Hochtarif,Verbrauch Niedertarif",
        *("2026-06-01T00:15+02:00,0,0.2,0.1", "2026-06-01T00:30+02:00,0,0.1,0"),
    )
    assert desk.metered(content) == {"a": [300, 100]}
    assert desk.metered(content.replace("00,0,", "00,0.25,")) == {"a": [250, 250]}
    assert "readings are missing" in desk.refusal(content.replace("0.2,", ","))


def test_a_rise_over_missing_rows_is_a_gap(desk):
    rows = june("homewizard", 5, 3, 4, 6, 2).splitlines()
    (member,) = desk.load(lines(*rows[:3], *rows[4:]), timezone="UTC", missing="traded").members
    assert (list(member.metered), member.gaps) == ([5, 0, 0, 6, 2], {1, 2})
    assert desk.warned("where rows are missing")


def test_export_may_begin_later_than_import(desk):
    _, last, *_ = june("esb_networks", 1, 1, 9).replace("Import", "Export").splitlines()
    content = june("esb_networks", 5, 3, 4) + lines(last)
    assert desk.flows(content) == {METER: ([5, 3, 4], [0, 0, 9])}
    assert desk.warned("its export counts as zero at other times")


def test_timezone_only_picks_among_a_formats_own_zones(desk):
    zones = (None, "America/Lima", "Atlantic/Canary")
    madrid, lima, canary = (desk.load(june("spain", 5, 3), timezone=z).calendar for z in zones)
    assert (lima.start, canary.start) == (madrid.start, madrid.start + 3600)


def test_daily_totals_across_a_clock_change_are_called_too_coarse(desk):
    rows = [f"{day}.03.2026 00:00;{day % 3 + 1},5" for day in range(28, 32)]
    assert "too coarse to bill" in desk.refusal(lines("Messzeitpunkt;Verbrauch (kWh)", *rows))
    assert "2026-03-30T00:00:00+02:00" in desk.convert(Path("a.csv"))


def test_downloads_with_a_day_in_each_row_may_be_joined(desk):
    days = [DOWNLOADS["e_distribuzione"].text(f"2026-06-0{n}", [n] * 96) for n in (2, 1)]
    assert desk.metered("".join(days)) == {"a": [1] * 96 + [2] * 96}


def test_a_blank_row_in_the_skipped_hour_is_no_reading(desk):
    content = lines("Messzeitpunkt;Verbrauch (kWh)", "29.03.2026 02:30;")
    assert "holds no readings" in desk.refusal(content)


def test_a_download_may_be_saved_as_a_workbook(desk):
    for name in ("e_distribuzione", "enedis", "tinetz", "kaernten_older"):
        rows = [line.replace('"', "").split(";") for line in june(name, 5, 3).splitlines()]
        assert list(desk.metered(workbook({"Sheet": rows})).values()) == [[5, 3]], name
