import pytest

from pabill.billing.community import Calendar
from pabill.reports.wording import share, span
from tests.reports.outcomes import ENGLISH, JUNE


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (range(24), "1 Jun 2026"),
        (range(720), "1 to 30 Jun 2026"),
        (range(744), "1 Jun 2026 to 1 Jul 2026"),
        (range(10, 16), "1 Jun 2026, 10:00 to 16:00"),
        (range(23, 24), "1 Jun 2026, 23:00 to 2 Jun 2026, 00:00"),
    ],
)
def test_a_span_shows_times_only_when_it_does_not_fill_whole_days(hours, expected):
    assert span(Calendar(JUNE, 3600, 744), hours, ENGLISH) == expected


def test_a_share_is_none_or_all_only_when_it_is():
    shares = [share(part, 720, ENGLISH) for part in (0, 1, 121, 719, 720)]
    assert shares == ["0%", "under 1%", "17%", "over 99%", "100%"]
