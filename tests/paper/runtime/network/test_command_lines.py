from pabill.paper.simulation.network.processes import as_arguments


def test_options_become_arguments():
    options = {"max_kw": 0, "follow": True, "insecure_test_key": False, "cheat": ["-a:total", "b"]}
    assert as_arguments(options) == ["--max-kw=0", "--follow", "--cheat=-a:total", "--cheat=b"]
