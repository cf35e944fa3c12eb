"""A new kind of method needs a file and its place in `KINDS`, as the manual says."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import flowfront
import manual
from small_studies import mapping, program, rows, study_in
from stores import fill_store, made_up

GUIDE = Path(__file__).parents[3] / "docs/guides/extending.md"
LISTED = "    FunctionKeys: read_function,\n"
SWEEP = """
import flowfront
from flowfront.study.file.json_schema import study_schema
from flowfront.study.loading import load_study
from stores import solve_into_store

assert "fixed_order" in study_schema()["$defs"]["entry"]["properties"]
load_study({"objectives": "makespan", "budget": {"seconds": 1}, "instances": "ta001",
    "solvers": "neh"})
study = {
    "objectives": "makespan",
    "budget": {"evaluations": 1},
    "instances": "shop.json",
    "solvers": [{"fixed_order": "forward"}, {"fixed_order": "backward"}],
}
flowfront.write_report(solve_into_store(load_study(study)))
"""


def test_the_manuals_example_runs_and_is_stored_and_reported(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(
        Path(flowfront.__file__).parent, tmp_path / "flowfront", ignore=ignored
    )
    (example,) = (block for block in manual.blocks(GUIDE) if block.title)
    own_key = '    effort: int = key(5, "A default, which other kinds do not have.")\n'
    code = example.code.replace("\n\nclass FixedOrder(", f"{own_key}\n\nclass FixedOrder(")
    (package / example.title).write_text(code)
    kinds = package / "methods/kinds.py"
    imported = "from flowfront.methods.fixed_order import FixedOrderKeys, read_fixed_order\n"
    added = LISTED + "    FixedOrderKeys: read_fixed_order,\n"
    kinds.write_text(imported + kinds.read_text().replace(LISTED, added))
    (tmp_path / "shop.json").write_text('{"processing": [[1, 5], [4, 1]]}')
    shutil.copy(Path(manual.__file__).with_name("stores.py"), tmp_path)

    subprocess.run([sys.executable, "-c", SWEEP], cwd=tmp_path, check=True)
    found = "select label, f1 from runs join points using (run_id) order by f1"
    assert rows(flowfront.Store(tmp_path / "results"), found) == [("forward", 7), ("backward", 10)]
    assert "Taken on trust" not in (tmp_path / "results/reports/study.html").read_text()


@pytest.mark.parametrize(("solver", "flagged"), [(program("x"), 0), ("ig", 1)])
def test_a_run_that_was_stored_without_its_kind_keeps_its_allowance(
    tmp_path, monkeypatch, solver, flagged
):
    study = study_in(tmp_path, budget={"seconds": 10}, seeds=1, instances="ta001", solvers=solver)
    monkeypatch.setattr(type(study.entries[0].method), "kind", None)
    store = fill_store(study, lambda _: made_up([[1300, 15000]], cpu_seconds=11.2))
    assert rows(store, "select len(flags) from runs") == [(flagged,)]


def test_the_stored_kind_decides_and_not_the_name(tmp_path, monkeypatch):
    study = study_in(tmp_path, budget={"seconds": 10}, seeds=1, instances="ta001", solvers="ig")
    monkeypatch.setattr(type(study.entries[0].method), "kind", "program")
    store = fill_store(study, lambda _: made_up([[1300, 15000]], cpu_seconds=11.2))
    assert rows(store, "select len(flags) from runs") == [(0,)]


def test_a_key_of_another_kind_is_refused_by_name():
    with pytest.raises(flowfront.InputError, match="'output' belongs to a 'command', not to a 'fu"):
        flowfront.sweep(mapping(solvers={"function": "a:b", "output": "irace"}), dry_run=True)
