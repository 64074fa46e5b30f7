"""The template engine, set up so that users' text stays text."""

from collections.abc import Callable
from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pabill.billing.community import Role
from pabill.billing.outcome import PublicOutcome
from pabill.billing.savings import has_tariff
from pabill.billing.units import cents_text, price_text, volume_text
from pabill.languages import Language
from pabill.reports import wording
from pabill.reports.axes import HEIGHT
from pabill.reports.presentation import presentation_of


class PageRenderer:
    """Fills templates, each of which may use the period's public values."""

    def __init__(self, outcome: PublicOutcome, language: Language) -> None:
        calendar = outcome.calendar
        self._environment = _environment(language)
        # The outcome itself stays out of reach, because it may hold every name and statement.
        self._public = {
            "chain_id": outcome.chain_id,
            "contract": outcome.contract,
            "period": outcome.period,
            "seal": outcome.seal,
            "corrects": outcome.corrects,
            "chain_folder": outcome.chain_folder,
            "chain_options": wording.chain_options(outcome),
            "rule": outcome.rule,
            "presentation": presentation_of(outcome.cycles),
            "split": outcome.keys == "split",
            "has_tariff": {side: has_tariff(outcome.cycles, side) for side in Role},
            "disputed_value": partial(wording.disputed_value, language, outcome.points),
            "currency": outcome.currency,
            "penalty": outcome.penalty,
            "dates": wording.span(calendar, range(calendar.cycles), language),
            "zone": str(calendar.zone),
            "cycle_length": wording.cycle_length(calendar, language),
            "span": partial(wording.span, calendar, language=language),
            "cycle_time": cache(lambda cycle: language.moment(calendar.local_time(cycle))),
        }

    def render(self, template: str, **values: object) -> str:
        return self._environment.get_template(template).render(self._public, **values)


@cache
def _environment(language: Language) -> Environment:
    def translated(key: str, count: int | None = None, **values: object) -> Markup:
        """Of the values, only what is markup already stays so."""
        pattern = escape(language.pattern(key, count))
        return pattern.format(count=language.grouped(count or 0), **values)

    def texts_of(section: str) -> Callable[..., Markup]:
        return lambda name, count=None, **values: translated(f"{section}.{name}", count, **values)

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.globals.update(
        plot_height=HEIGHT,
        language=language.code,
        t=translated,
        r=texts_of("report"),
        s=texts_of("statement"),
    )
    environment.filters.update(
        as_opening=wording.as_opening,
        cents=lambda cents: language.decimal(cents_text(cents)),
        grouped=language.grouped,
        kwh=lambda volume: language.decimal(volume_text(volume)),
        percent="{:.2%}".format,
        unit_price=lambda price: language.decimal(price_text(price, least_places=4)),
        rough_kwh=partial(wording.rough_kwh, language=language),
        rough_price=partial(wording.rough_price, language=language),
        share=partial(wording.share, language=language),
    )
    return environment
