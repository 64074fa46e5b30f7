"""Problems are values, each with one wording, and only that wording names a flag."""

import ast
import pickle
import re
from functools import cache

import pytest
from jinja2 import meta

from pabill.errors import InputError, MisbehaviourError
from pabill.problems import Place, Problem, wording
from tests.runs import CHECKOUT

PACKAGE = CHECKOUT / "pabill"
MODULES = [path.relative_to(PACKAGE).as_posix() for path in sorted(PACKAGE.rglob("*.py"))]
AREAS = sorted(path.stem for path in wording.FOLDER.glob("*.toml"))
TAKE_A_PROBLEM = re.compile(r"_?(warn|notify)|(Input|Storage|Unreachable|HistoryChanged)Error")
FLAG = re.compile(r"(?<![\w-])--([a-z]|$)")
MAY_NAME_FLAGS = {
    "problems/wording.py": "the one wording",
    "paper/runtime/local/manifest.py": "keys that are stored in run.json",
    "inputs/cells/numbers.py": "no flag: two dashes are a blank cell",
    "reports/wording.py": "the commands that reports print",
}


@cache
def nodes_of(module):
    return list(ast.walk(ast.parse((PACKAGE / module).read_text("utf-8"))))


def texts_in(module):
    """Every string but the docstrings."""
    docstrings = {node.value for node in nodes_of(module) if isinstance(node, ast.Expr)}
    constants = (node for node in nodes_of(module) if isinstance(node, ast.Constant))
    return [node for node in constants if isinstance(node.value, str) and node not in docstrings]


def calls_in(module):
    """The name that is called, and the call."""
    calls = (node for node in nodes_of(module) if isinstance(node, ast.Call))
    return [(getattr(call.func, "id", getattr(call.func, "attr", "")), call) for call in calls]


def needed_by(code):
    area, _, name = code.partition(".")
    template = wording.environment().parse(wording.templates_of(area)[name])
    return meta.find_undeclared_variables(template)


def test_every_problem_has_a_wording_and_gives_it_its_facts():
    made = [(m, call) for m in MODULES for name, call in calls_in(m) if name == "Problem"]
    wrong = []
    for module, call in made:
        code, *place = call.args
        given = {keyword.arg for keyword in call.keywords} | ({"place"} if place else set())
        if not isinstance(code, ast.Constant):
            wrong.append(f"{module}:{call.lineno} does not spell its code out")
        elif lacking := needed_by(code.value) - given:
            wrong.append(f"{module}:{call.lineno} lacks {lacking}")
    assert made
    assert wrong == []


def test_every_wording_is_used():
    texts = {node.value for module in MODULES for node in texts_in(module)}
    codes = {f"{area}.{name}" for area in AREAS for name in wording.templates_of(area)}
    assert codes - texts == set()


def test_no_error_or_warning_is_a_bare_sentence():
    assert [
        f"{module}:{call.lineno}"
        for module in MODULES
        for name, call in calls_in(module)
        if TAKE_A_PROBLEM.fullmatch(name)
        and any(isinstance(each, ast.Constant | ast.JoinedStr | ast.BinOp) for each in call.args)
    ] == []


def test_below_the_command_line_only_the_wording_names_a_flag():
    naming = {
        module
        for module in MODULES
        if not module.startswith("cli/") and any(FLAG.search(s.value) for s in texts_in(module))
    }
    assert naming == MAY_NAME_FLAGS.keys()


def test_an_error_has_its_problem_and_the_wording_as_its_text():
    problem = Problem("general.not_a_choice", Place(option="key_bits"), value=7, choices=(1, 2))
    error = pickle.loads(pickle.dumps(InputError(problem)))  # as it comes from a worker
    assert error.args == (str(error),) == ("--key-bits is 7; use one of 1, 2",)
    assert error.problem == problem
    assert error.problem.place.option == "key_bits"


def test_a_program_may_still_raise_an_error_with_a_text():
    error = InputError("my own words")
    assert (error.args, str(error.problem)) == (("my own words",), "my own words")


def test_misbehaviour_keeps_its_fields():
    error = pickle.loads(pickle.dumps(MisbehaviourError("referee", "lied", 0)))
    assert (error.party, error.reason, error.cycle) == ("referee", "lied", 0)
    assert str(error) == "cycle 0: the referee lied"
    assert error.problem.facts == {"party": "referee", "reason": "lied", "cycle": 0}


def test_a_fact_is_text_and_never_a_template():
    name = "{{ 6 * 7 }} <b> {0}"
    assert str(Problem("general.unreadable", Place(name), cause=name)).count(name) == 2


@pytest.mark.parametrize(
    ("place", "text"),
    [
        (Place("a.csv"), "a.csv"),
        (Place("a.csv", line=3, column=2), "a.csv, line 3, column 2"),
        (Place("a.csv", line=3, option="timezone"), "a.csv, line 3"),
        (Place(option="start"), "--from"),
    ],
)
def test_a_place_is_worded(place, text):
    assert str(place) == text
