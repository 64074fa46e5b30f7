"""The manual's commands are run as they stand, and its links lead somewhere."""

import argparse
import os
import re
import shutil
import sys
from contextlib import closing
from pathlib import Path

import pytest

from pabill.cli.main import build_parser
from pabill.paper.simulation.network.processes import Processes
from tests.paper.runtime.network.brokers import Server
from tests.runs import CHECKOUT, SIX_HOURS, billed_in, expected_in, output_of

INDEX = CHECKOUT / "docs" / "README.md"
MANUAL = sorted((CHECKOUT / "docs").rglob("*.md"))
PAGES = [CHECKOUT / "README.md", CHECKOUT / "CHANGELOG.md", *MANUAL]

for_every_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(CHECKOUT).as_posix()
)


def shell_blocks(page):
    return re.findall(r"```sh\n(.*?)```", (CHECKOUT / page).read_text("utf-8"), re.DOTALL)


def run_in_shell(script, folder, **variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path} | variables
    return output_of("sh", "-ec", script, cwd=folder, env=environment, timeout=600)


@pytest.mark.skipif(not (CHECKOUT / ".venv").exists(), reason="scripts/install has not been run")
def test_the_readme(tmp_path):
    install, sharing, demo, _ = shell_blocks("README.md")
    for name in (".venv", "tests"):
        (tmp_path / name).symlink_to(CHECKOUT / name)
    script = (install + sharing + demo).replace("scripts/", f"{CHECKOUT}/scripts/")
    printed = run_in_shell(script.replace("scripts/demo", "scripts/demo --cycles 14"), tmp_path)
    shown = re.findall(r"```text\n(.*?)```", (CHECKOUT / "README.md").read_text("utf-8"), re.DOTALL)
    assert len(shown) == 2
    assert set("".join(shown).splitlines()) - set(printed.splitlines()) == {"…"}


@pytest.mark.slow
def test_the_deployment_guide(tmp_path, anvil_node):
    _, enrol, roster, *rest = shell_blocks("docs/paper/deployment.md")
    shutil.copytree(SIX_HOURS, tmp_path, dirs_exist_ok=True)
    announce = 'CONTRACT=$(grep -o \'"contract": "[^"]*\' roster.json | cut -d\'"\' -f4)\n'
    with closing(Processes(tmp_path / "logs")) as processes:
        places = {"NODE": anvil_node.url, "BROKER": Server(processes, tmp_path).url}
        printed = run_in_shell("".join([enrol, roster, announce, *rest]), tmp_path, **places)
    assert billed_in(tmp_path / "supplier" / "period-0") == expected_in()
    assert "The referee, period 0: finished" in printed
    assert "5 of 5 files verified" in printed
    assert "The audit passed." in printed


def test_every_command_and_flag_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in MANUAL)
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    flags = {
        flag
        for command in commands.choices.values()
        for flag in command._option_string_actions
        if flag.startswith("--")
    }
    assert len(flags) > 30
    assert not [name for name in commands.choices if f"pabill {name}" not in manual]
    assert not [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", manual)]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links_in(page):
    """Each local link's file, and its anchor or an empty string."""
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in links]


@for_every_page
def test_links(page):
    for target, anchor in links_in(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_of(target), f"{target}#{anchor}"


def test_every_page_is_in_the_index():
    listed = {target for target, _ in links_in(INDEX)}
    assert [page for page in MANUAL if page.resolve() not in listed] == [INDEX]


def test_the_source_files_that_the_manual_names_exist():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    named = re.findall(r"`((?:pabill|tests|scripts|kernel)/[\w./-]+)`", manual)
    assert len(named) > 10
    assert [path for path in named if not (CHECKOUT / path).exists()] == []
