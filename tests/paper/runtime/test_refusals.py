"""What a run will not do to a folder or a chain."""

import shutil
import stat
from dataclasses import replace

import pytest

from pabill import ChainLocation, InputError
from pabill.billing.community import Prices
from pabill.files import lock_folder
from pabill.problems import Place, Problem
from tests.nodes import running_node
from tests.runs import bill, billed_in, community_in, expected_in, quick


class CutShortError(Exception):
    pass


def start(folder, cycles=3, then=lambda done: None, **settings):
    def progress(what, done, total):
        then(done)
        if done == cycles:
            raise CutShortError

    with pytest.raises(CutShortError):
        bill(community_in(), folder, options=quick(anchor="batch"), progress=progress, **settings)


def with_first(community, **changes):
    first, *others = community.members
    return replace(community, members=[replace(first, **changes), *others])


def test_other_inputs_or_options_are_refused_by_name(tmp_path):
    start(tmp_path)
    same = community_in()
    changes = {
        "readings": {"community": with_first(same, metered=[1] * 6)},
        "trades": {"community": with_first(same, traded=[1] * 6)},
        "households": {"community": with_first(same, name="c0")},
        "prices": {"community": replace(same, prices=[Prices(1, 2, 0)] * 6)},
        "dates": {"community": replace(same, calendar=replace(same.calendar, start=0))},
        "--rule": {"options": quick(rule="bounded")},
        "--anchor": {"options": quick(anchor="each")},
        "--keys, --quorum": {"options": quick(keys="split", quorum=3)},
        "--check": {"options": quick(check="zero-test")},
        "--penalty": {"options": quick(penalty="2")},
        "--key-bits": {"options": replace(quick(), key_bits=1024)},
        "--currency": {"options": quick(currency="EUR")},
        "--cheat": {"cheats": ["c1:silent"]},
    }
    for name, change in changes.items():
        with pytest.raises(InputError, match=f"started with other {name}"):
            bill(**{"community": same, "folder": tmp_path} | change)
    bill(same, tmp_path, options=quick(penalty="1"), jobs=2)
    assert billed_in(tmp_path) == expected_in()


def test_a_second_run_in_the_same_folder_is_refused(tmp_path):
    with lock_folder(tmp_path), pytest.raises(InputError, match="in use by another pabill"):
        bill(community_in(), tmp_path)
    assert not (tmp_path / "chain").exists()


def test_files_that_no_run_made_are_not_overwritten(tmp_path):
    (tmp_path / "statements.csv").write_text("mine")
    with pytest.raises(InputError, match="would overwrite") as caught:
        bill(community_in(), tmp_path)
    assert caught.value.problem == Problem(
        "runtime.would_overwrite",
        Place(tmp_path, option="out"),
        found="statements.csv",
        manifest="run.json",
    )
    assert (tmp_path / "statements.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("rewound_to", "lost"), [(None, "its contract"), (0, "cycle 2"), (2, "cycle 2")]
)
def test_lost_history_that_cannot_be_sent_again_is_refused(tmp_path, anvil_node, rewound_to, lost):
    location = ChainLocation(rpc=anvil_node.url)
    snapshots = {None: anvil_node.request("evm_snapshot")}
    start(
        tmp_path,
        location=location,
        then=lambda done: snapshots.update({done: anvil_node.request("evm_snapshot")}),
    )
    (tmp_path / "journal.sqlite").unlink()
    anvil_node.request("evm_revert", snapshots[rewound_to])
    blocks = anvil_node.request("eth_blockNumber")
    with pytest.raises(InputError, match=f"has lost the history .* no longer holds {lost}"):
        bill(community_in(), tmp_path, location=location)
    assert anvil_node.request("eth_blockNumber") == blocks


def test_a_node_that_was_started_afresh_is_not_taken_for_the_old_one(tmp_path, anvil_node):
    start(tmp_path, location=ChainLocation(rpc=anvil_node.url))
    with running_node("anvil", "--timestamp", "1") as fresh:
        with pytest.raises(InputError, match="no longer holds its contract"):
            bill(community_in(), tmp_path, location=ChainLocation(rpc=fresh.url))
        assert fresh.request("eth_blockNumber") == "0x0"


def test_another_chain_is_refused(tmp_path, anvil_node):
    start(tmp_path)
    with pytest.raises(InputError, match="Give the same chain"):
        bill(community_in(), tmp_path, location=ChainLocation(rpc=anvil_node.url))
    shutil.rmtree(tmp_path / "chain")
    with pytest.raises(InputError, match="holds no chain"):
        bill(community_in(), tmp_path)
    assert not (tmp_path / "chain").exists()


def test_lost_keys_are_not_replaced_by_new_ones(tmp_path):
    start(tmp_path)
    (tmp_path / "referee" / "accounts.json").unlink()
    with pytest.raises(InputError, match=r"accounts.json cannot be read.*backup"):
        bill(community_in(), tmp_path)


def test_a_lost_secret_key_is_noticed_before_anything_is_decrypted(tmp_path):
    start(tmp_path)
    (tmp_path / "supplier" / "store.sqlite").unlink()
    with pytest.raises(InputError, match="lacks the period's secret key"):
        bill(community_in(), tmp_path)


def test_secrets_are_readable_by_their_owner_only(tmp_path):
    bill(community_in(), tmp_path, cheats=["c1:deviation:0"])
    open_to_others = {
        path.relative_to(tmp_path).parts[0]
        for path in tmp_path.iterdir()
        if path.stat().st_mode & (stat.S_IRGRP | stat.S_IROTH)
    }
    public = {"chain", "cycles.csv", "public.json", "report.html", "summary.json", "verify.html"}
    assert open_to_others <= {".lock", *public}
    for path in ("supplier/store.sqlite", "supplier/accounts.json", "receipts/c1.json"):
        assert stat.S_IMODE((tmp_path / path).stat().st_mode) == 0o600
