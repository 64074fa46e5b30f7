"""What holds for both kinds of page: offline, inert, and readable on a phone and on paper."""

import re
import unicodedata
from collections import Counter

import pytest

from pabill.billing.community import Rule
from pabill.billing.outcome import Verdict
from tests.reports.outcomes import HOSTILE_NAMES, bill, random_community, report, statement_page
from tests.reports.reading import printed, rows, text

MARKUP = HOSTILE_NAMES[1]
CLIPPED_OR_OVERLAPPING_LABELS = """() => [...document.querySelectorAll('.plot')].flatMap(plot => {
    const labels = [...plot.querySelectorAll('text')];
    const boxes = labels.map(label => label.getBoundingClientRect());
    const meet = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return labels.filter((_, n) => boxes[n].left < 0 || boxes[n].right > innerWidth
        || boxes.slice(0, n).some(box => meet(box, boxes[n]))).map(label => label.textContent);
})"""


def both_pages(community, number=1, language="en", **changes):
    outcome = bill(community, **changes)
    statement = statement_page(outcome, number, community.members[number], "x" * 64, language)
    return {"report": report(outcome, language), "statement": statement}


@pytest.fixture(
    scope="module",
    params=[(Rule.PAPER, "en"), (Rule.PAPER, "de"), (Rule.SHARED, "de"), (Rule.SHARED_ONLY, "en")],
    ids="-".join,
)
def awkward(request):
    """A month with markup for text, a name too long for a line, and large amounts."""
    rule, language = request.param
    return both_pages(
        random_community(HOSTILE_NAMES, 744, scale=100),
        number=len(HOSTILE_NAMES) - 1,
        language=language,
        rule=rule,
        verdicts=[Verdict(5, "statement", 2, [9, 9, 2], MARKUP)] * 12,
        missed_readings={9: range(7, 30, 2)},
        currency=MARKUP,
        chain_folder=None,
    )


@pytest.mark.parametrize("kind", ["report", "statement"])
def test_a_page_requests_nothing_and_holds_nothing_that_runs(show, browser_tab, awkward, kind):
    requests = []

    def note(request):
        requests.append(request.url)

    browser_tab.on("request", note)
    page = show(awkward[kind])
    browser_tab.remove_listener("request", note)
    assert requests == [page.url]
    assert page.locator("script, img, [onerror]").count() == 0
    assert MARKUP in text(page)


def test_a_name_is_shown_exactly_as_it_is_written(show):
    outcome = bill(random_community(HOSTILE_NAMES, 1))
    for number, name in enumerate(HOSTILE_NAMES):
        page = show(statement_page(outcome, number, None))
        assert page.inner_text("h1") == name
        assert page.title().startswith(f"Energy statement for {name},")


@pytest.mark.parametrize("kind", ["report", "statement"])
@pytest.mark.parametrize("width", [320, 375, 720, 1100])
def test_nothing_overflows_and_chart_labels_stay_apart(show, awkward, kind, width):
    page = show(awkward[kind], width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".plot text").count() > 5
    assert page.evaluate(CLIPPED_OR_OVERLAPPING_LABELS) == []


@pytest.mark.parametrize("kind", ["report", "statement"])
def test_every_letter_and_digit_of_a_page_is_on_paper(show, awkward, kind):
    def letters(words):
        return Counter(filter(str.isalnum, unicodedata.normalize("NFKC", words)))

    page = show(awkward[kind])
    on_paper = printed(page)
    page.locator("summary").evaluate_all("switches => switches.forEach(each => each.remove())")
    assert letters(page.text_content("main")) - letters(on_paper) == {}


def test_fined_households_that_are_folded_away_on_screen_are_on_paper(show):
    verdicts = [Verdict(n, "deviation", n, [n], f"{n}.json", appointed=[n]) for n in range(12)]
    page = show(report(bill(random_community(list("abcdefghijkl"), 12), verdicts=verdicts)))
    assert "Household 11" not in text(page)
    on_paper = printed(page)
    assert "Household 11: wrong value" in on_paper
    assert [row for row in rows(page, "#conduct") if " ".join(row) not in on_paper] == []


@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize("rule", [Rule.BOUNDED, Rule.SHARED])
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_month_prints_as_a_one_sheet_statement_and_a_short_report(show, paper, rule, language):
    def sheets(html):
        return len(re.findall(rb"/Type\s*/Page\b", show(html).pdf(format=paper)))

    pages = both_pages(random_community(list("abcdef"), 744), language=language, rule=rule)
    assert sheets(pages["statement"]) == 1
    assert sheets(pages["report"]) in (2, 3)


def test_a_dark_screen_still_prints_on_white(show, six_hours):
    page = show(report(bill(six_hours)))
    background = "getComputedStyle(document.body).backgroundColor"
    page.emulate_media(media="screen", color_scheme="dark")
    on_screen = page.evaluate(background)
    page.emulate_media(media="print")
    on_paper = page.evaluate(background)
    page.emulate_media(media="null", color_scheme="light")
    assert on_screen != on_paper == "rgb(255, 255, 255)"
