"""The operator alone names a correction's parties, so verifiers say when they are others."""

from pabill.paper.audit.corrections import other_parties_remark
from tests.paper.audit.samples import Run, bill, inputs_in
from tests.runs import period_in


def test_only_the_correction_has_the_remark(tmp_path):
    inputs = inputs_in(tmp_path / "in", hours=(11,))
    first = bill(inputs, Run(tmp_path / "first", tmp_path / "chain"))
    bill(inputs, Run(tmp_path / "second", tmp_path / "chain"), corrects=first.folder)
    with period_in(tmp_path, 0) as earlier, period_in(tmp_path, 1) as correction:
        assert other_parties_remark(earlier) is None
        assert "another referee and supplier" in other_parties_remark(correction)
