"""A program written against a release keeps working, and its stored runs keep their ids.

Each JSON file here is what `interface` found in the release of that name. Never write one again.
"""

import json
from pathlib import Path

import pytest

import flowfront
import interface
from flowfront.campaign.plan import Plan
from flowfront.study.file.json_schema import study_schema
from flowfront.study.loading import load_study

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


@pytest.fixture(scope="module")
def now():
    return interface.describe()


def test_no_name_is_gone(released, now):
    assert set(released["names"]) <= set(now["names"])
    assert set(released["indicators"]) <= set(now["indicators"])
    for kind, names in released["attributes"].items():
        assert set(names) <= set(now["attributes"][kind]), kind


def test_every_call_that_worked_still_means_the_same(released, now):
    for name, old in released["functions"].items():
        new = now["functions"][name]
        by_position = [each for each in old if each[1] in POSITIONAL]
        assert new[: len(by_position)] == by_position, name
        assert all(each in new for each in old), name
        assert all(each in old or each[2] or each[1].startswith("VAR") for each in new), name


def test_every_command_line_that_worked_still_means_the_same(released, now):
    for command, old in released["commands"].items():
        new = now["commands"][command]
        assert {flag: new.get(flag) for flag in old} == old, command
        assert not any(new[flag]["required"] for flag in new.keys() - old.keys()), command
        old_arguments, arguments = ([n for n in each if n[0] != "-"] for each in (old, new))
        assert arguments[: len(old_arguments)] == old_arguments, command


def test_the_views_keep_their_columns_in_their_places(released, now):
    for view, columns in released["views"].items():
        assert now["views"][view][: len(columns)] == columns, view


def test_the_solvers_take_every_value_that_they_took(released, now):
    for solver, parameters in released["solvers"].items():
        for name, (kind, least, most, choices) in parameters.items():
            new_kind, new_least, new_most, new_choices = now["solvers"][solver][name]
            assert new_kind == kind, (solver, name)
            assert new_least is None or (least is not None and new_least <= least), (solver, name)
            assert new_most is None or (most is not None and new_most >= most), (solver, name)
            assert set(choices or ()) <= set(new_choices or ()), (solver, name)


def test_a_study_file_keeps_its_keys(released):
    for block, keys in released["study_keys"].items():
        assert set(keys) <= set(interface.study_keys(study_schema())[block]), block


def test_runs_keep_their_ids_while_their_solver_keeps_its_version(released):
    """So neither a new parameter nor a new key of shops may show in an id while at its default."""
    found = interface.run_ids(load_study, Plan)
    old = released["run_ids"]
    unchanged = [name for name in old if found[name]["version"] == old[name]["version"]]
    assert unchanged
    assert {name: found[name] for name in unchanged} == {name: old[name] for name in unchanged}


def test_the_figures_can_be_imported_from_their_module():
    from flowfront.plot import fronts

    assert fronts is flowfront.plot.fronts
