"""What holds for both kinds of page: offline, inert, and readable on a phone and on paper."""

import re

import pytest

from pabill.billing.community import Rule
from pabill.billing.outcome import Verdict
from pabill.reports.report_page import report_page
from tests.reports.outcomes import HOSTILE_NAMES, bill, random_community, statement_page
from tests.reports.reading import text

MARKUP = HOSTILE_NAMES[1]
CLIPPED_OR_OVERLAPPING_LABELS = """() => [...document.querySelectorAll('.plot')].flatMap(plot => {
    const labels = [...plot.querySelectorAll('text')];
    const boxes = labels.map(label => label.getBoundingClientRect());
    const meet = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return labels.filter((_, n) => boxes[n].left < 0 || boxes[n].right > innerWidth
        || boxes.slice(0, n).some(box => meet(box, boxes[n]))).map(label => label.textContent);
})"""


def both_pages(community, number=1, **changes):
    outcome = bill(community, **changes)
    statement = statement_page(outcome, number, community.members[number], "x" * 64)
    return {"report": report_page(outcome), "statement": statement}


@pytest.fixture(scope="module", params=[Rule.PAPER, Rule.SHARED, Rule.SHARED_ONLY])
def awkward(request):
    """A month with markup for text, a name too long for a line, and large amounts."""
    return both_pages(
        random_community(HOSTILE_NAMES, 744, scale=100),
        number=len(HOSTILE_NAMES) - 1,
        rule=request.param,
        verdicts=[Verdict(5, "statement", 2, [9, 9, 2], MARKUP)] * 12,
        missed_readings={9: [7]},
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


@pytest.mark.parametrize("rule", [Rule.PAPER, Rule.SHARED])
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_month_prints_as_a_one_sheet_statement_and_a_short_report(show, paper, rule):
    def sheets(html):
        return len(re.findall(rb"/Type\s*/Page\b", show(html).pdf(format=paper)))

    pages = both_pages(random_community(list("abcdef"), 744), rule=rule)
    assert sheets(pages["statement"]) == 1
    assert sheets(pages["report"]) in (2, 3)


def test_a_dark_screen_still_prints_on_white(show, six_hours):
    page = show(report_page(bill(six_hours)))
    background = "getComputedStyle(document.body).backgroundColor"
    page.emulate_media(media="screen", color_scheme="dark")
    on_screen = page.evaluate(background)
    page.emulate_media(media="print")
    on_paper = page.evaluate(background)
    page.emulate_media(media="null", color_scheme="light")
    assert on_screen != on_paper == "rgb(255, 255, 255)"
