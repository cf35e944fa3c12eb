"""The README and the pages under docs/ work as written. `manual` explains how blocks are run."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest
import typer.main

import flowfront
import manual
from flowfront.cli.app import app
from flowfront.study.loading import load_study
from stores import solve_into_store

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
ACTIVE = [page for page in PAGES if any(each.runs or each.title for each in manual.blocks(page))]
MAKES_A_STORE = re.compile(r"flowfront[ .](sweep|tune)\b(?!.*dry.run)")


def name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def ready_store(tmp_path_factory):
    """The starter study, scaled down, for pages that read a store without making one."""
    study = {
        "name": "first",
        "objectives": ["makespan", "flowtime"],
        "budget": {"evaluations": 5000},
        "seeds": 3,
        "instances": "ta011..ta016",
        "solvers": ["tp-pls", "pls", {"solver": "tpls", "label": "few-weights"}],
    }
    return solve_into_store(load_study(study, store=tmp_path_factory.mktemp("ready"))).folder


def run(page, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, manual.__file__, page],
        cwd=folder,
        env={**os.environ, "PATH": path, "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=1200,
    )


@pytest.mark.parametrize("page", ACTIVE, ids=name)
def test_the_blocks_run(page, tmp_path, request):
    running = [block for block in manual.blocks(page) if block.runs]
    reads = any(block.language == "sql" or "results" in block.code for block in running)
    if reads and not any(MAKES_A_STORE.search(block.code) for block in running):
        shutil.copytree(request.getfixturevalue("ready_store"), tmp_path / "results")
    done = run(page, tmp_path)
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.parametrize("block", ["sh\nfalse\ntrue", "python\n1 / 0"])
def test_a_block_that_fails_fails_its_page(block, tmp_path):
    (tmp_path / "page.md").write_text(f"Text\n\n```{block}\n```\n")
    done = run(tmp_path / "page.md", tmp_path)
    assert done.returncode == 1
    assert "page.md:3" in done.stderr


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


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_generated_files_are_in_step_with_the_source():
    for file, content in runpy.run_path(str(ROOT / "docs/generate.py"))["FILES"].items():
        in_step = (ROOT / "docs" / file).read_text(encoding="utf-8") == content()
        assert in_step, f"docs/{file} is out of date. Run `make reference`."


def test_the_reference_names_every_command_option_and_public_name():
    pages = (ROOT / f"docs/{page}.md" for page in ("commands", "formats", "tables"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    commands = typer.main.get_command(app).commands
    options = {name for each in commands.values() for one in each.params for name in one.opts}
    options = {name.replace("--report", "--no-report") for name in options if name[0] == "-"}
    names = [*commands, *options, *flowfront.__all__]
    assert [name for name in names if not re.search(rf"[` \[]{name}\b", text)] == []
