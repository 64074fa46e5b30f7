"""The commands of "Bill your own community", on a folder of downloads in mixed formats."""

import re
import shlex
from datetime import datetime
from pathlib import Path

from pabill.cli.main import main
from tests.inputs.writers import (
    EAN,
    FLUVIUS_DUTCH,
    HEADER,
    TRADES,
    at,
    austrian_time,
    fluvius_row,
    green_button,
    lines,
    nem12,
    nem12_day,
    nem12_register,
    table,
    workbook,
    zipped,
)
from tests.invoicing.treasurer import payments_in

PAGE = Path(__file__).parents[2] / "docs/community/your-community.md"
STATEMENTS = "household,role,statement,penalties,amount_due"


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)


def netz_noe(title, value, quarters):
    rows = (f"{austrian_time(quarter + 1)};{value};" for quarter in range(quarters))
    return lines(f"Messzeitpunkt;{title} (kWh);", *rows).encode("utf-8-sig")


def test_the_page_leads_from_downloads_to_the_bank(desk, capsys):
    desk.write("downloads/anna-verbrauch.csv", netz_noe("Verbrauch", "0,500", 2))
    desk.write("downloads/anna-einspeisung.csv", netz_noe("Einspeisung", "2,500", 2))
    vienna = lines(
        "Datum;Zeit von;Zeit bis;AT0010000000000000001000000000007 - Verbrauch [kWh]",
        "01.06.2026;02:00:00;02:15:00;3",
        "01.06.2026;02:15:00;02:30:00;2,5",
    )
    desk.write("downloads/ben.zip", zipped({"export.csv": vienna}))
    times = [datetime.fromisoformat(f"2026-06-01T02:{minute}") for minute in ("00", "15")]
    flats = [[time, *flat] for time in times for flat in (("flat-3", 1, 0), ("flat-4", 0, 0.5))]
    desk.write("downloads/others.xlsx", workbook({"June": [HEADER.split(","), *flats]}))
    names = ("members.csv", "late.csv", "contacts.csv", "community.toml")
    for name, content in zip(names, blocks("csv") + blocks("toml"), strict=True):
        desk.write(name, content)

    printed = {}
    for block in blocks("sh"):
        _, *arguments = shlex.split(block.replace("\\\n", ""))
        assert main(arguments) == 0, capsys.readouterr().err
        printed[arguments[0] + " --corrects" * ("--corrects" in arguments)] = (
            capsys.readouterr().out
        )

    # The roofs deliver 3 kWh in each cycle, of the 4.5 and the 4 kWh that are used.
    expected = lines(
        f"{STATEMENTS},shared_in_kwh,shared_out_kwh,charge,credit",
        "Anna,prosumer,0.86,0.00,-0.86,0.708,5.000,0.14,1.00",
        "Ben,consumer,0.78,0.00,0.78,3.875,0.000,0.78,0.00",
        "Clara,consumer,0.28,0.00,0.28,1.417,0.000,0.28,0.00",
        "Dora,prosumer,0.20,0.00,-0.20,0.000,1.000,0.00,0.20",
    )
    assert Path("june/statements.csv").read_text() == printed["preview"] == expected
    differences = Path("june-corrected/corrections.csv").read_text()
    assert differences == printed["preview --corrects"] == blocks("text")[1]
    assert "2026-06-01T02:15:00+02:00,anna-einspeisung,0.000,2.500\n" in printed["convert"]
    assert "give exactly this amount" in printed["verify"]
    bank_files = map(Path, re.findall(r"books/\S+\.xml", PAGE.read_text("utf-8")))
    assert [(name, str(amount)) for _, name, _, amount in payments_in(bank_files)] == [
        ("Ben Example", "0.78"),
        ("Anna Example", "-0.86"),
        ("Dora Example", "-0.20"),
    ]


def test_a_folder_with_every_format_bills_end_to_end(desk):
    quarters = range(8)
    fluvius = (
        fluvius_row(quarter, *cells)
        for quarter in quarters
        for cells in (("Afname Nacht", "0,250"), ("Injectie Nacht", "1,250", "Geschat"))
    )
    linz = (f"{austrian_time(n)};{austrian_time(n + 1)};0,750;" for n in quarters)
    vienna = (f"{at(15 * n + 15)};0,125" for n in quarters)
    desk.write("in/be.csv", lines(FLUVIUS_DUTCH, *fluvius))
    desk.write("in/linz.csv", lines("Datum von;Datum bis;Energiemenge in kWh;Ersatzwert", *linz))
    desk.write("in/noe.csv", netz_noe("Verbrauch", "0,500", 8))
    desk.write("in/wien.csv", lines("Ende Ablesezeitraum;Verbrauch [kWh]", *vienna))
    desk.write("in/own.csv", table("own", [-2, -2]).encode("utf-16"))
    overseas = {
        "au.csv": nem12(nem12_register(minutes=5), nem12_day("0.1", 288)),
        "us.xml": green_button((1, [4000, 4000])),
    }
    desk.write("in/overseas.zip", zipped(overseas))
    desk.write("in/trades.csv", lines(TRADES, f"{at(0)},noe,2,0", f"{at(0)},own,0,2"))

    command = (
        f"run --readings in --trades in/trades.csv --from {at(0)} --until {at(120)} "
        "--p2p 0.20 --retail 0.30 --feed-in 0.10 --jobs 1 --out out"
    )
    assert main(command.split()) == 0

    # Both hours are short: the 2 kWh traded go at 0.20, and all else at 0.30.
    assert Path("out/statements.csv").read_text() == lines(
        STATEMENTS,
        f"{EAN},prosumer,2.40,0.00,-2.40",
        "NMI0000001,consumer,0.72,0.00,0.72",
        "home-g,consumer,2.40,0.00,2.40",
        "linz,consumer,1.80,0.00,1.80",
        "noe,consumer,1.00,0.00,1.00",
        "own,prosumer,1.00,0.00,-1.00",
        "wien,consumer,0.30,0.00,0.30",
    )
    assert "estimated" in Path(f"out/statements/{EAN}.html").read_text("utf-8")
