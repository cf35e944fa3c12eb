"""Functions and objects from Python are known by their content, and travel whole."""

import importlib
import os
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pandas as pd
import pytest

import flowfront
from flowfront import InputError
from flowfront.campaign.plan import Plan
from flowfront.execution.driver.placement import Placement
from flowfront.methods.objects.pickling import pickled
from flowfront.publishing.verifying import verify
from flowfront.study.loading import load_study
from small_studies import rows
from stores import solve_into_store

CELL = """
import dataclasses, enum, functools, math, re
import numba, numpy as np, pandas as pd

RATE, WORDS, UNREAD = 2, {"a", "b", "c", "d"}, 1
TABLE, FRAME = np.arange(6).reshape(2, 3), pd.DataFrame({"x": [1.5, 2.5], "y": ["u", "v"]})

class Mode(enum.Enum):
    FAST = 3

@dataclasses.dataclass
class Model:
    weight: float = 4.0
    @functools.cached_property
    def price(self):
        return self.weight * RATE

@functools.cache
def steps(n):
    return n and steps(n - 1) + 5

@numba.njit
def compiled(x):
    return x + 6

def make(offset):
    def f(instance, scale=7, *, power=8):
        known = sum(word in WORDS for word in ("a", "z"))  # a remark
        parts = Model().price, Mode.FAST.value, steps(2), TABLE.sum(), FRAME.x.sum(), compiled(0)
        return math.fsum([*parts, known, offset, scale, power])
    return f

f = make(9)
"""
EDITS = {
    "= 2, {": "= 3, {",
    '"d"}': '"e"}',
    "reshape(2, 3)": "reshape(3, 2)",
    "2.5": "2.6",
    '"v"': '"w"',
    "FAST = 3": "FAST = 2",
    "4.0": "4.5",
    "weight * RATE": "weight + RATE",
    "+ 5": "+ 4",
    "+ 6": "+ 5",
    "scale=7": "scale=7.0",
    "power=8": "power=True",
    "make(9)": "make(10)",
    '"z"': '"y"',
    "math.fsum": "math.prod",
}


def in_a_cell(text, name="<cell 1>"):
    exec(compile(text, name, "exec"), names := {"__name__": "__main__"})
    return pickled(names["f"], "f")


def test_each_value_that_a_function_reads_counts_and_nothing_else():
    first = in_a_cell(CELL)
    assert first.load()(None) == 8 + 3 + 10 + 15 + 4 + 6 + 1 + 9 + 7 + 8
    moved = "\n\n" + CELL.replace("a remark", "another").replace("}, 1", "}, 0")
    assert in_a_cell(moved, "<cell 2>").digest == first.digest
    assert all(old in CELL for old in EDITS)
    digests = {in_a_cell(CELL.replace(old, new)).digest for old, new in EDITS.items()}
    assert len(digests | {first.digest}) == len(EDITS) + 1


def test_another_process_finds_the_same_id_even_after_a_call():
    ending = "from flowfront.methods.objects.pickling import pickled; print(pickled(f, '').digest)"
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", CELL + call + ending], env={"PYTHONHASHSEED": seed}
        )
        for seed, call in (("1", ""), ("2", "f(0)\n"))
    }
    assert len(digests) == 1 and len(digests.pop()) > 32


def test_values_that_only_look_alike_differ():
    loop = [1]
    loop.append(loop)
    values = [1, 1.0, True, "1", b"1", [1], (1,), {1}, frozenset({1}), [1.0], ["1.0"], [[1]], loop]
    values += [
        {1: 2, 3: 4},
        {3: 4, 1: 2},
        ["a", "b"],
        ["a', 'b"],
        0.0,
        -0.0,
        None,
        range(1),
        int,
        len,
    ]
    assert len({pickled(each, "").digest for each in values}) == len(values)


def study_of(*solvers, **keys):
    return {"objectives": "cost", "instances": {"names": "p"}, "solvers": list(solvers), **keys}


def test_each_run_gets_a_copy_of_its_object_and_a_name_stays_text(tmp_path):
    def grow(instance):
        if isinstance(instance, str):
            return len(instance)
        instance["items"].append(0)
        return len(instance["items"])

    instances = [{"objects": {"box": {"items": [1]}}}, {"names": ["0070", 5], "prefix": "n-"}]
    store = solve_into_store(
        load_study(study_of(grow, instances=instances, seeds=3), store=tmp_path)
    )
    found = rows(store, "select distinct instance, f1 from runs join points using (run_id)")
    assert sorted(found) == [("box", 2), ("n-0070", 4), ("n-5", 1)]


def test_each_run_starts_from_the_values_that_its_id_stands_for(tmp_path):
    values = [1]

    def double():
        values[0] *= 2
        return values[0]

    store = solve_into_store(load_study(study_of(double, seeds=3), store=tmp_path))
    assert rows(store, "select f1 from points") == [(2,)] * 3


def test_a_frame_counts_by_its_values_however_it_keeps_them():
    frame = pd.DataFrame(np.ones((2, 2)), columns=["a", "b"])
    apart, other = frame.assign(a=frame.a * 1), frame.assign(a=frame.a * 2)
    assert pickled(frame, "").digest == pickled(apart, "").digest != pickled(other, "").digest


def test_settings_that_would_not_count_draw_a_warning(tmp_path, monkeypatch, caplog):
    (tmp_path / "own_settings.py").write_text("RATE = 1\nSIZE: int = 2\nCACHE = {}\nKEPT = (3,)\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("OWN_LEVEL", "1")
    settings = importlib.import_module("own_settings")
    load_study(study_of(lambda: settings.RATE))
    assert caplog.text == ""
    settings.RATE, settings.SIZE, settings.CACHE["a"] = 5, 5, 1
    load_study(study_of(lambda: settings.RATE * int(os.environ["OWN_LEVEL"])))
    assert "own_settings.RATE, own_settings.SIZE has another value" in caplog.text
    assert "reads OWN_LEVEL from the environment" in caplog.text


def test_a_shop_stays_a_shop():
    study = study_of("neh", objectives="makespan", budget={"evaluations": 9}, instances="ta001")
    given = study | {"instances": {"objects": {"mine": flowfront.read("ta001")}}}
    assert Plan(load_study(given)).ids == Plan(load_study(study)).ids


def test_the_users_module_counts_by_its_file_wherever_it_is_imported(tmp_path, monkeypatch):
    def within():
        import own_rates

        return own_rates.RATE

    monkeypatch.syspath_prepend(tmp_path)
    for rate in (1, 22):
        (tmp_path / "own_rates.py").write_text(f"RATE = {rate}")
        store = solve_into_store(load_study(study_of(within), store=tmp_path / "s"))
        assert rows(store, "select f1 from runs join points using (run_id)") == [(rate,)]


def test_what_cannot_be_pickled_is_named():
    settings = {"rate": 1, "guard": threading.Lock()}
    with pytest.raises(
        InputError, match=r"function 'lambda' cannot be pickled.*'guard' in 'settings'"
    ):
        load_study(study_of(lambda: settings["rate"]))
    with pytest.raises(InputError, match=r"instance 'locked' cannot be pickled.*'guard'"):
        load_study(study_of(lambda: 1, instances={"objects": {"fine": 1, "locked": settings}}))
    with pytest.raises(InputError, match="takes no 'version'"):
        load_study(study_of({"function": lambda: 1, "version": "1"}))


def test_such_a_study_keeps_its_source_and_is_archived_as_results(tmp_path, caplog):
    store = solve_into_store(
        load_study(study_of(lambda: 4321, keep_code=True), store=tmp_path / "s")
    )
    assert "lambda: 4321" in rows(store, "select source from sources")[0][0]
    with zipfile.ZipFile(
        flowfront.archive(store, out=tmp_path / "a.zip", keep_paths=True)
    ) as packed:
        assert b"4321" in packed.read("a/tables/points.csv")
    found = verify(store, None, None, Placement())
    assert (found.checksums, found.repeated, found.faults) == (1, 0, [])
    assert "results only" in caplog.text and "nothing is run again" in caplog.text
