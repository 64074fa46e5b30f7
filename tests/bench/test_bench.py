"""That the benchmark measures what it says. How fast anything is, no test decides."""

import json

import pytest

from pabill.bench.arithmetic import PlainKey
from pabill.bench.protocol import laps_of
from pabill.cli.bench import print_result
from pabill.crypto.native import instructions_in_use
from pabill.crypto.secret_key import SecretKey
from pabill.inputs.made_up.homes import made_up_community
from tests.runs import quick


@pytest.mark.slow
def test_every_figure_is_there_in_json_and_in_the_table(pabill, capsys, monkeypatch):
    monkeypatch.setattr("pabill.bench.protocol._warm_up", lambda community: 1)
    monkeypatch.setattr("pabill.bench.baseline._HOUSEHOLDS_ON_CHAIN", 2)
    monkeypatch.setattr("pabill.cli.bench.Options", lambda key_bits: quick(), raising=True)
    monkeypatch.setattr("pabill.cli.bench.Options.key_bits", 2048, raising=False)
    parts = ["baseline", "protocol", "split", "table", "cores", "network"]
    printed = pabill(
        "bench", "--households", 6, "--cycles", 2, "--jobs", 2, "--only", *parts, "--json"
    )
    result = json.loads(printed.out)

    ours = result["protocol"]
    steps = sum(ours["steps_ms"].values()) + ours["chain_ms"]
    assert abs(steps - ours["household_cycle_ms"]) < 1e-6
    assert ours["transactions"] == 6
    assert 0 < ours["gas"] <= 600_000
    assert len({(row["check"], row["case"], row["step"]) for row in result["table"]}) == 12
    assert result["network"]["bytes"] > 6 * sum(ours["bytes_sent"].values())

    print_result(result)
    table = capsys.readouterr().out
    for figure in (
        ours["bare_ms"],
        result["baseline"]["plain_ms"],
        result["cores"]["speedup"],
        result["split"]["ratio"],
        246.23,
    ):
        assert f"{figure:.2f}" in table
    assert result["kernel"] == instructions_in_use()
    for kernel, said in ((None, "gmpy2"), ("AVX2", "the native kernel, with AVX2")):
        print_result(result | {"kernel": kernel})
        assert f"Arithmetic: {said}\n" in capsys.readouterr().out


def test_in_the_worst_case_every_household_is_wrong(monkeypatch):
    monkeypatch.setattr("pabill.bench.protocol._warm_up", lambda community: 1)
    community = made_up_community(3, 3, cycles=2, seed=0)
    (best, worst), _ = laps_of(community, quick(check="zero-test"), last_all_wrong=True)
    assert (best.transactions, worst.transactions) == (6, 6 + 6 + 2 + 6)


def test_the_bare_arithmetic_is_real_paillier():
    secret = SecretKey.generate(512)
    plain = PlainKey(secret.public.modulus)
    one, other = plain.encrypt(7), plain.encrypt(-5)
    assert one != plain.encrypt(7)
    assert plain.weighted_sum(one, 3, other, -2) == secret.public.weighted_sum(one, 3, other, -2)
    assert secret.decrypt(plain.weighted_sum(one, 3, other, -2)) == 31
