"""The checkout's required layout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flowfront.cli.app import app

ROOT = Path(__file__).parents[1]
PACKAGES = {"platform": "flowfront", "solvers": "flowfront_solvers", "tuning": "flowfront_tuning"}


def test_the_top_level_has_all_that_it_must():
    files = {path.name for path in ROOT.iterdir() if path.is_file()}
    folders = {path.name for path in ROOT.iterdir() if path.is_dir()}
    assert {"pyproject.toml", "cluster.yaml"} <= files
    assert {"platform", "solvers", "tuning", "studies", "tests"} <= folders


def test_init_aws_writes_the_cluster_file_that_the_readme_launches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(app, ["init", "aws"], catch_exceptions=False).exit_code == 0
    assert Path("aws.yaml").read_bytes() == (ROOT / "cluster.yaml").read_bytes()
    assert "\nray up cluster.yaml" in (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("top", PACKAGES)
def test_the_tests_mirror_the_folders(top):
    tests = ROOT / "tests" / top
    folders = {test.parent.relative_to(tests) for test in tests.rglob("test_*.py")}
    assert folders
    assert [each for each in folders if not (ROOT / top / PACKAGES[top] / each).is_dir()] == []


@pytest.mark.parametrize("others", [[], ["python3.12"]])
def test_make_passes_over_a_python_that_ray_does_not_support(tmp_path, others):
    code = "import sys; sys.version_info = (3, 15); exec(sys.argv.pop(2))"
    scripts = {"python3": f'exec {sys.executable} -c "{code}" "$@"'}
    scripts |= {name: '[ "$1" = -c ] || { echo "chose $0"; exit 1; }' for name in others}
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    command = [shutil.which("make"), "-f", ROOT / "Makefile", ".venv/bin/pip"]
    done = subprocess.run(command, cwd=tmp_path, env={"PATH": str(tmp_path)}, capture_output=True)
    expected = f"chose {tmp_path}/python3.12" if others else "Python 3.11 to 3.14 is needed"
    assert expected in (done.stdout + done.stderr).decode()
