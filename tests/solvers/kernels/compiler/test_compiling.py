import errno
import fcntl
import inspect
import os
import pkgutil
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest

import flowfront_solvers
from flowfront_solvers.kernels.compiler import compiling, disk_cache

CALLER = """
from callee import answer
from flowfront_solvers.kernels.compiler.compiling import guarded_compiler, leaf

@leaf
def twice(number):
    return 2 * answer(number)

if __name__ == "__main__":
    import caller
    with guarded_compiler(announce=lambda: print("compiling")):
        print(caller.twice(1))
"""
CALLEE = """
from flowfront_solvers.kernels.compiler.compiling import leaf

@leaf
def answer(number):
    return number + 20
"""


@pytest.fixture
def output(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE)

    def words(**settings):
        environment = os.environ | {"FLOWFRONT_CACHE": str(tmp_path / "cache"), **settings}
        line = [sys.executable, tmp_path / "caller.py"]
        done = subprocess.run(line, env=environment, text=True, capture_output=True, timeout=100)
        return done.stderr if done.returncode else done.stdout.split()

    return words


def test_a_cached_kernel_finds_its_callee_even_if_that_was_compiled_again(tmp_path, output):
    assert output() == ["compiling", "42"]
    with (tmp_path / "cache/kernels/lock").open() as lock:  # which only compiling waits for
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert output() == ["42"]
    for file in (tmp_path / "cache").rglob("callee.*"):
        file.unlink()
    assert output() == ["compiling", "42"]


def test_kernels_made_under_other_settings_of_numba_are_not_reused(output):
    assert output(NUMBA_OPT="0") == output() == ["compiling", "42"]
    assert "NUMBA_DISABLE_JIT is set" in output(NUMBA_DISABLE_JIT="1")


def test_without_file_locks_nothing_waits(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setenv("FLOWFRONT_CACHE", str(tmp_path))
    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("It waits."))
    (turn := disk_cache.Turn()).is_wanted = True
    assert not turn.take()


def test_the_cache_key_follows_the_kernels_that_a_file_imports(tmp_path, monkeypatch):
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels/inner.py").write_text("WIDTH = 16\n")
    (tmp_path / "outer.py").write_text("from flowfront_solvers.kernels.inner import WIDTH\n")
    monkeypatch.setattr(disk_cache, "_PACKAGE", tmp_path)
    before = disk_cache._source_hash(tmp_path / "outer.py")
    (tmp_path / "kernels/inner.py").write_text("WIDTH = 32\n")
    disk_cache._source_hash.cache_clear()
    assert disk_cache._source_hash(tmp_path / "outer.py") != before


def test_the_cache_key_covers_every_file_that_a_kernel_takes_code_from(monkeypatch):
    """Wherever that file lies, and however it is imported."""
    for found in pkgutil.walk_packages(flowfront_solvers.__path__, "flowfront_solvers."):
        import_module(found.name)
    hashed, read_text = set(), Path.read_text
    monkeypatch.setattr(
        Path, "read_text", lambda file, **options: hashed.add(file) or read_text(file, **options)
    )
    compiled = "flowfront_solvers.kernels.", "flowfront_solvers.algorithms."
    with_kernels = {name for name, _ in compiling._dispatchers if name.startswith(compiled)}
    assert len(with_kernels) > 30
    for module in map(import_module, with_kernels):
        sources = filter(None, map(inspect.getmodule, vars(module).values()))
        used = {Path(each.__file__) for each in sources if each.__name__.startswith(compiled)}
        hashed.clear()
        disk_cache._source_hash.cache_clear()
        disk_cache._source_hash(Path(module.__file__))
        assert used <= hashed, module.__name__
