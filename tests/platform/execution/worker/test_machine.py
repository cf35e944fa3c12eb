import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import flowfront
import flowfront_solvers
from flowfront.execution.worker.machine import code_digest

PRINT = "from flowfront.execution.worker.machine import code_digest; print(code_digest())"


@pytest.mark.parametrize(
    ("name", "matters"),
    [
        *((name, True) for name in ("neh.py", "worker.py", "printout.py", "packed_file.py")),
        ("latex.py", False),
    ],
)
def test_the_digest_follows_the_code_that_workers_run(tmp_path, name, matters):
    for package in (flowfront, flowfront_solvers):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(package.__file__).parent, tmp_path / package.__name__, ignore=ignored)
    (source,) = tmp_path.rglob(name)
    source.write_text(source.read_text() + "CHANGED = True\n")
    edited = subprocess.check_output([sys.executable, "-c", PRINT], cwd=tmp_path, text=True)
    assert (edited.strip() != code_digest()) == matters
