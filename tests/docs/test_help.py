"""Every public function and class has help, and its examples work."""

import doctest
import inspect
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from typer.testing import CliRunner

import flowfront
import manual
from flowfront.cli.app import app

DOCS = Path(__file__).parents[2] / "docs"
PAGE = runpy.run_path(str(DOCS / "tools/python_page.py"))
THINGS = {name: each for group in PAGE["documented"]().values() for name, each in group.items()}
MEMBERS = {k: v for name, each in THINGS.items() for k, v in PAGE["members"](name, each).items()}
ALL = THINGS | MEMBERS
EXEMPLIFIED = [name for name in ALL if ">>>" in inspect.getdoc(ALL[name])]


def test_the_reference_has_every_public_name_with_an_example():
    public = {*flowfront.__all__, *(f"plot.{name}" for name in flowfront.plot.__all__)}
    assert public - set(EXEMPLIFIED) == {"plot", "INDICATORS"}  # which stands under `Indicator`


@pytest.mark.parametrize("name", ALL)
def test_help_explains_each_argument_and_what_comes_back(name):
    thing = ALL[name]
    found = {each.kind.value: each.value for each in PAGE["sections"](thing)}
    explained = [each.name.lstrip("*") for each in found.get("parameters", [])]
    assert sorted(explained) == sorted(each.name for each in PAGE["arguments"](thing))
    assert found["text"]
    if explained and inspect.isroutine(thing):
        assert ("returns" in found) == (inspect.signature(thing).return_annotation is not None)


def test_editors_see_every_lazily_imported_name():
    source = inspect.getsource(flowfront)
    assert [name for name in flowfront.__all__ if f"import {name} as {name}\n" not in source] == []


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gallery")
    done = manual.run_apart(DOCS / "reference/gallery.md", folder)
    assert done.returncode == 0, done.stderr[-3000:]
    return folder


def test_the_gallery_draws_every_figure(gallery):
    drawn = {each.stem.replace("-", "_") for each in gallery.glob("*.png")}
    assert drawn == set(flowfront.plot.__all__)


@pytest.mark.parametrize("name", EXEMPLIFIED)
def test_the_example_prints_what_it_shows(name, gallery, monkeypatch):
    monkeypatch.chdir(gallery)
    names, complaints = {"flowfront": flowfront, "__name__": "__main__"}, []
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(ALL[name]), names, name, name, 0)
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=complaints.append)
    plt.close("all")
    assert not complaints, "".join(complaints)


def test_the_commands_are_grouped_by_job():
    groups = CliRunner().invoke(app, ["--help"]).output.split("\n\n")
    (studying,) = (each for each in groups if each.startswith("Run a study:"))
    assert "\n  sweep " in studying
    assert "\n  query " not in studying
