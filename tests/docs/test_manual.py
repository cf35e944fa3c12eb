"""The README and the pages under docs/ work as written. `manual` explains how blocks are run."""

import re
import runpy
import shlex
import shutil
from itertools import takewhile
from pathlib import Path

import pytest
import typer.main

import manual
from flowfront.cli.app import app
from flowfront.study.loading import load_study
from stores import solve_into_store

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FIRST = ROOT / "docs/tutorials/first-study.md"
ACTIVE = [
    page
    for page in PAGES
    if any(each.runs or each.title for each in manual.blocks(page))
    and page.stem != "gallery"  # test_help.py runs it
]
MAKES_A_STORE = re.compile(r"flowfront[ .](sweep|tune)\b(?!.*dry.run)")


def name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def first_store(tmp_path_factory):
    """That of the first tutorial, for pages that read a store without making one."""
    folder = tmp_path_factory.mktemp("first")
    (study,) = (each for each in manual.blocks(FIRST) if each.title == "first.yaml")
    (folder / study.title).write_text(study.code)
    return solve_into_store(load_study(folder / study.title)).folder


@pytest.mark.parametrize("page", ACTIVE, ids=name)
def test_the_blocks_run_and_print_what_is_shown(page, tmp_path, request):
    running = [block for block in manual.blocks(page) if block.runs]
    if running and not any(MAKES_A_STORE.search(block.code) for block in running):
        shutil.copytree(request.getfixturevalue("first_store"), tmp_path / "results")
    done = manual.run_apart(page, tmp_path)
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.parametrize(
    "block", ["sh\nfalse\ntrue", "python\n1 / 0", "sh\necho 12\n```\n```output\n1"]
)
def test_a_block_that_fails_fails_its_page(block, tmp_path):
    (tmp_path / "page.md").write_text(f"Text\n\n```{block}\n```\n")
    done = manual.run_apart(tmp_path / "page.md", tmp_path)
    assert done.returncode == 1
    assert "page.md:3" in done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_each_example_runs_or_says_why_not(page):
    for block in manual.blocks(page):
        is_only_shown = block.language in ("text", "output", "pycon")
        assert block.runs or block.title or block.skip or is_only_shown, block.place
        assert not (is_only_shown and block.code.startswith("flowfront ")), block.place


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_skipped_blocks_still_parse(page):
    commands = typer.main.get_command(app).commands
    for block in manual.blocks(page):
        if block.skip and block.language == "python":
            compile(block.code, block.place, "exec")
        elif block.skip and block.language == "sh":
            code = block.code.replace("\\\n", " ")
            for line in re.findall(r"(?:^|-- |&& |bin/)flowfront ([a-z].*)", code, re.MULTILINE):
                words = shlex.shlex(line, posix=True, punctuation_chars=True)
                words.whitespace_split = True
                verb, *arguments = takewhile(re.compile(r"[^|&;<>]").match, words)
                assert verb in commands, block.place
                commands[verb].make_context(verb, arguments)


def test_the_readmes_links_lead_to_files():
    """The site's build checks those of the other pages."""
    targets = re.findall(r"\]\((?!\w+:)([^)\s]+)", PAGES[0].read_text(encoding="utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_generated_files_are_in_step_with_the_source(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/tools")
    for file, content in runpy.run_path(str(ROOT / "docs/tools/generate.py"))["FILES"].items():
        in_step = (ROOT / "docs" / file).read_text(encoding="utf-8") == content()
        assert in_step, f"docs/{file} is out of date. Run `make reference`."
