import pytest

from pabill.cli.main import main
from tests.paper.audit.samples import other_deployment, sharing, split_keys, two_periods


@pytest.fixture
def run(tmp_path_factory):
    return two_periods(tmp_path_factory.getbasetemp())[0]


@pytest.fixture
def later_run(tmp_path_factory):
    return two_periods(tmp_path_factory.getbasetemp())[1]


@pytest.fixture
def other_run(tmp_path_factory):
    return other_deployment(tmp_path_factory.getbasetemp())


@pytest.fixture
def shared_run(tmp_path_factory):
    return sharing(tmp_path_factory.getbasetemp(), False)


@pytest.fixture
def split_run(tmp_path_factory):
    return split_keys(tmp_path_factory.getbasetemp(), "paper")


@pytest.fixture
def command(capsys):
    """Runs `pabill`, and gives its exit status, standard output and standard error."""

    def call(*arguments):
        capsys.readouterr()
        return main(list(map(str, arguments))), *capsys.readouterr()

    return call
