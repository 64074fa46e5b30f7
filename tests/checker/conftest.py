import pytest

from pabill.paper.contract.reader import LedgerReader
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.public import public_json, public_values
from tests.checker.pages import RUNS, Page
from tests.compatibility.archives import unpacked
from tests.paper.audit.samples import Run


@pytest.fixture
def run(request, tmp_path_factory, tmp_path):
    which = getattr(request, "param", "paper")
    if which in RUNS:
        return RUNS[which](tmp_path_factory.getbasetemp())
    old = Run(unpacked("format-1.zip", tmp_path) / "run", tmp_path / "run" / "chain")
    with old.contract() as contract:
        values = public_values(PublicPeriod(LedgerReader(contract, 0)))
    (old.folder / "public.json").write_bytes(public_json(values))
    return old


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 320, "height": 640}, timezone_id="UTC") as context:
        yield Page(context.new_page())
