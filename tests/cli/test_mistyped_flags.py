import pytest

from tests.runs import input_flags, sharing_flags


@pytest.mark.parametrize(
    ("command", "meant"),
    [
        (["run", "--reading", "x", "--out", "y"], "--readings"),
        (["preview", "--readings", "x", "--feedin=0.1"], "--feed-in"),
        (["run", "--shared_only"], "--shared-only"),
        (["verify", "x", "--working", "y"], "--workings"),
        (["demo", "--house", "3"], "--households"),
    ],
)
def test_a_mistyped_flag_gets_a_suggestion(pabill, command, meant):
    printed = pabill(*command)
    assert (printed.status, f"Did you mean {meant}?" in printed.err) == (2, True)


def test_a_flag_like_no_other_points_to_the_help_and_a_file_may_look_like_a_flag(pabill):
    assert "See `pabill run --help`" in pabill("run", "--zzz").err
    assert "--zzz: cannot be read" in pabill("convert", "--", "--zzz").err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ([*input_flags(), "--shared-only"], "--shared-only goes with --rule shared"),
        ([*input_flags(), "--cheat", "p1:deviation@export"], "@ needs --rule shared"),
        ([*sharing_flags(), "--cheat", "c1:deviation@export"], "c1's points are import"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(pabill, tmp_path, flags, said):
    printed = pabill("run", *flags, "--out", tmp_path / "out")
    assert (printed.status, said in printed.err) == (2, True)
