"""The site builds without a broken link, and works offline in a real browser."""

import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


def build(pages, out):
    """As `make docs` does."""
    options = ["-q", "-W", "--keep-going", "-c", DOCS / "tools"]
    command = [sys.executable, "-m", "sphinx", *options, pages, out]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = build(DOCS, folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def page(browser, site):
    """It fails the test if a script errs, or if anything is asked for beyond the site."""
    page, troubles = browser.new_page(offline=True, viewport={"width": 390, "height": 800}), []
    page.set_default_timeout(120_000)
    page.on("pageerror", troubles.append)
    own = site.as_uri(), "data:"
    page.on("request", lambda ask: ask.url.startswith(own) or troubles.append(ask.url))
    yield page
    page.close()
    assert not troubles


def test_a_broken_link_fails_the_build(tmp_path):
    (tmp_path / "index.md").write_text("# Home\n\n[a](gone.md) [b](#nowhere) ![c](no.png)\n")
    done = build(tmp_path, tmp_path / "site")
    assert done.returncode == 1
    assert all(each in done.stderr for each in ("gone", "nowhere", "no.png"))


def test_search_finds_a_page_offline(site, page):
    page.goto((site / "search.html").as_uri() + "?q=sbatch")
    page.get_by_role("main").get_by_role("link", name="Run a study as a job array").first.click()
    page.wait_for_url("**/guides/job-arrays.html*")
    assert "--shard" in page.inner_text("article")


def test_no_page_is_wider_than_a_phone(site, page):
    too_wide = []
    for source in DOCS.rglob("*.md"):
        page.goto((site / source.relative_to(DOCS).with_suffix(".html")).as_uri())
        if page.evaluate("document.documentElement.scrollWidth") > 390:
            too_wide.append(source.name)
    assert too_wide == []
