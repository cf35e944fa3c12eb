"""A disk that fills costs no finished run."""

import json
import os
import re
import subprocess
import sys

import pandas as pd

from flowfront.store.files.filesystem import Files
from flowfront.store.writing.spill import Spill
from flowfront.store.writing.writer import take_in_spill
from namespaces import own_mounts
from small_studies import rows, some_front, study_in
from stores import fill_store

# The run of seed 3 fills the store's disk. Each run notes that it was done.
PROGRAM = """
echo "$1" >> done.log
[ "$1" = 3 ] && cat /dev/zero > disk/filler 2> /dev/null
echo 1500
"""
COUNTS = r"(\d+) runs finished: (\d+) in the store, (\d+) kept in"
SESSION = """
flowfront() { "$0" -m flowfront "$@"; }
flowfront sweep study.json --workers 1 --no-report > /dev/null 2> first.log; echo $?
rm disk/filler
flowfront sweep study.json --workers 1 --no-report > /dev/null 2> second.log; echo $?
cp -r disk/results results
"""


def test_runs_that_a_full_disk_refuses_are_kept_and_taken_in_by_the_next_sweep(tmp_path):
    study = {"objectives": "makespan", "budget": {"seconds": 9}, "seeds": 8, "instances": "ta001"}
    study |= {"solvers": {"command": ["sh", "program", "{seed}"]}, "store": "disk/results"}
    (tmp_path / "study.json").write_text(json.dumps(study))
    (tmp_path / "program").write_text(PROGRAM)
    (disk := tmp_path / "disk").mkdir()
    command = own_mounts(
        ["-t", "tmpfs", "-o", "size=1m", "none", disk], ["sh", "-c", SESSION, sys.executable]
    )
    # The first place for the spill is on the same disk.
    settings = {"FLOWFRONT_SPILL": disk / "spill", "XDG_STATE_HOME": tmp_path / "state"}
    environment = os.environ | settings | {"FLOWFRONT_STORE_PATIENCE": "3"}
    assert subprocess.check_output(command, cwd=tmp_path, env=environment).split() == [b"2", b"0"]
    first, second = ((tmp_path / f"{name}.log").read_text() for name in ("first", "second"))
    assert "No space left" in first and "Traceback" not in first
    finished, stored, kept = map(int, re.search(COUNTS, first).groups())
    assert finished == stored + kept and kept > 0
    assert f"Took in {kept} run" in second
    done = (tmp_path / "done.log").read_text().split()
    assert sorted(set(done)) == list("12345678") and len(done) <= 8 + (finished < 8)
    assert sorted(pd.read_parquet(tmp_path / "results" / "runs").seed) == list(range(1, 9))
    assert not list((tmp_path / "state").rglob("*.parquet"))


def test_taking_in_is_safe_to_repeat_and_keeps_damage_and_other_stores_out(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setenv("FLOWFRONT_SPILL", str(tmp_path / "spill"))
    store = fill_store(study_in(tmp_path / "store"), some_front)
    files, other = Files(store.location), Files(tmp_path / "other")
    (name,) = files.sizes("runs")
    Spill(files).keep(name, files.read_bytes(name))
    damaged = Spill(files).keep("runs/1-a.parquet", b"PAR1")
    take_in_spill(other)
    assert not other.sizes("runs")
    take_in_spill(files)
    assert Spill(files).files() == [damaged] and str(damaged) in caplog.text
    assert list(files.sizes("runs")) == [name]
    assert rows(store, "select count(*) from runs") == [(12,)]
