"""Caches heal themselves, and may be read-only or shared."""

import os
import subprocess
import sys

import pytest

from flowfront_solvers import cache
from namespaces import own_mounts

KERNEL = """
from flowfront_solvers.kernels.compiler.compiling import guarded_compiler, leaf

@leaf
def twice(number):
    return 2 * number

with guarded_compiler(announce=lambda: print("compiling")):
    print(twice(21))
"""
SWEEP = """
import pathlib, flowfront
from flowfront.campaign import sweep
plan = sweep.Plan
def edited(*given):  # so that the workers need a copy, as on another node
    pathlib.Path("mine.py").write_text("")
    return plan(*given)
sweep.Plan = edited
study = {"objectives": "makespan", "budget": {"evaluations": 9}, "instances": "ta001"}
print(flowfront.sweep(study | {"solvers": "mine:solver"}, workers=1, report=False).failed)
"""


@pytest.fixture
def run(tmp_path):
    """Runs a script, with both the chosen cache and the user's own under `caches`."""
    (caches := tmp_path / "caches").mkdir()
    (tmp_path / "temp").mkdir()

    def output(code, read_only=None, chosen=caches / "chosen"):
        (tmp_path / "script.py").write_text(code)
        line = [sys.executable, "script.py"]
        line = own_mounts(["-o", "bind,ro", read_only, read_only], line) if read_only else line
        folders = {"FLOWFRONT_CACHE": chosen, "XDG_CACHE_HOME": caches, "TMPDIR": tmp_path / "temp"}
        environment = os.environ | {name: str(path) for name, path in folders.items()}
        printed = subprocess.check_output(line, env=environment, cwd=tmp_path, text=True)
        assert not os.listdir(tmp_path / "temp")
        return printed.split()

    return output


def test_a_damaged_kernel_is_compiled_again_once(run, tmp_path):
    assert run(KERNEL) == ["compiling", "42"]
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    for damaged in (b"", whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]):
        file.write_bytes(damaged)
        assert run(KERNEL) == ["compiling", "42"]
    assert run(KERNEL) == ["42"]


def test_a_read_only_cache_is_used_if_warm_and_leaves_nothing_behind_if_cold(run, tmp_path):
    assert run(KERNEL, read_only=tmp_path / "caches") == ["compiling", "42"]
    run(KERNEL)
    assert run(KERNEL, read_only=tmp_path / "caches") == ["42"]


def test_the_users_own_cache_takes_what_a_shared_one_cannot(run, tmp_path):
    (shared := tmp_path / "caches" / "chosen").mkdir()
    assert run(KERNEL, read_only=shared) == ["compiling", "42"]
    assert run(KERNEL, read_only=shared) == ["42"]


def test_a_users_solver_loads_on_a_worker_that_can_write_to_no_cache(run, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import flowfront\nsolver = flowfront.Solver('mine', lambda s, _: s.price([range(20)]))"
    )
    assert run(SWEEP, read_only=tmp_path / "caches") == ["0"]


def test_a_cache_that_is_a_file_is_only_a_miss(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("FLOWFRONT_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    assert cache.save("a/b", b"c") is None and cache.load("a/b") is None
