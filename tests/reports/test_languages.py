"""Each language is whole, and a page in it has local words, numbers and dates."""

import re
from string import Formatter

import pytest

from pabill import InputError
from pabill.billing.community import Rule
from pabill.billing.outcome import Verdict
from pabill.languages import language_codes, language_named
from tests.reports.outcomes import bill, random_community, report, statement_page
from tests.reports.reading import text
from tests.runs import input_flags

ALL_BUT_CODE = """() => {
    document.querySelectorAll('code').forEach(code => code.remove());
    const labels = [...document.querySelectorAll('[aria-label]')].map(chart => chart.ariaLabel);
    const main = document.querySelector('main');
    main.querySelectorAll('*').forEach(element => element.after(' '));
    return [document.title, ...labels, main.textContent].join(' ');
}"""


def placeholders(code):
    def names(entry):
        if isinstance(entry, dict):
            return {*entry, *names(entry["other"])}
        return {name for _, name, _, _ in Formatter().parse(entry) if name}

    return {
        f"{section}.{key}": set() if section == "forms" else names(entry)
        for section, entries in language_named(code).texts.items()
        for key, entry in entries.items()
    }


@pytest.mark.parametrize("code", sorted(set(language_codes()) - {"en"}))
def test_a_language_has_every_text_with_the_same_placeholders(code):
    assert placeholders(code) == placeholders("en")


@pytest.mark.parametrize("rule", Rule)
def test_a_german_statement_fits_a_phone_and_has_no_english(show, rule):
    community = random_community(list("abcd"), 744, scale=100)
    outcome = bill(community, rule, missed_readings={1: [7]})
    page = show(statement_page(outcome, 1, community.members[1], language="de"), 320)
    said = text(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.get_attribute("html", "lang") == "de"
    assert "01.06.2026 bis 01.07.2026" in said
    due = f"{outcome.statements[1].amount_due / 100:,.2f}".translate(str.maketrans(",.", ".,"))
    assert due in said
    assert not {"the", "and", "your", "Your", "of", "Jun"} & set(said.split())


@pytest.mark.parametrize("rule", Rule)
@pytest.mark.parametrize("cycles", [6, 744])
def test_a_german_report_shares_no_word_or_decimal_point_with_the_english_one(show, rule, cycles):
    verdicts = [Verdict(n % 6, "total", 0, [1, 3, 3], "a.json", [1, 3]) for n in range(9)]
    community = random_community(list("abcd"), cycles, scale=100)
    outcome = bill(community, rule, verdicts, missed_readings={1: [2]}, corrects=1, currency="")

    def said_in(language):
        page = show(report(outcome, language))
        assert page.get_attribute("html", "lang") == language
        return page.evaluate(ALL_BUT_CODE)

    english, german = said_in("en"), said_in("de")
    in_both = set(re.findall(r"[^\W\d]+", english)) & set(re.findall(r"[^\W\d]+", german))
    assert in_both <= {"kWh", "UTC", "in", "In", "an", "so"}
    without_dates = re.sub(r"\d\d\.\d\d\.\d{4}", "", german)
    assert re.findall(r"\b0\.\d+|\d\.(?!\d{3}\b)\d+", without_dates) == []
    assert "1,00" in german


def test_a_run_writes_its_pages_in_the_language_given(pabill, tmp_path):
    assert pabill("run", *input_flags(), "--language", "de", "--out", tmp_path).status == 0
    assert "Energieabrechnung" in (tmp_path / "statements/c1.html").read_text("utf-8")
    assert "Energiebericht" in (tmp_path / "report.html").read_text("utf-8")


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="no language 'fr'; use one of de, en"):
        language_named("fr")
