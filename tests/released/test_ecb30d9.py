"""Every release must know the runs and replay the tunings that ecb30d9 stored.

The folder has a study for each kind of method, of instance and of tuning. Its files are part of
the runs' ids, so none of them may change.
"""

import json
import shutil
from pathlib import Path

import pytest

import flowfront
from flowfront.report.evidence import gather
from flowfront.report.sections.checks import trusted
from flowfront.store.results import read_study
from flowfront.store.tuning import read_tuning
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup
from small_studies import rows

KEPT = Path(__file__).with_name("ecb30d9")
TUNINGS = ["tuned-built-in.yaml", "tuned-solver.yaml", "tuned-function.yaml", "scenario.txt"]


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "restores the path afterwards")
    monkeypatch.chdir(shutil.copytree(KEPT, tmp_path / "kept"))
    return flowfront.Store("store")


@pytest.mark.parametrize("study", ["shops.yaml", "files.yaml"])
def test_runs_of_every_kind_of_method_keep_their_ids(store, study):
    table = flowfront.sweep(study, dry_run=True).forecast
    assert len(table) > 1 and table.planned.all()
    assert list(table.label[table.stored < table.planned]) == []


@pytest.mark.parametrize("study", TUNINGS)
def test_a_tuning_keeps_its_fingerprint(store, study):
    (course,) = read_tuning(store, Path(study).stem)[1]["courses"]
    assert read_setup(load_study(study)).fingerprint == course["fingerprint"]


@pytest.mark.parametrize("study", TUNINGS)
def test_a_tuning_comes_to_the_same_end_without_a_run(store, study):
    trials, record = read_tuning(store, Path(study).stem)
    runs = rows(store, "select run_id, finished_at from stored_runs order by all")
    summary = flowfront.tune(study, store="store", report=False)
    assert rows(store, "select run_id, finished_at from stored_runs order by all") == runs
    assert summary.params == record["tuned"]
    assert summary.entry_file.read_text() == record["tuned_yaml"]
    figures = {key: each for key, each in record["comparison"].items() if key != "text"}
    assert {key: summary.comparison[key] for key in figures} == pytest.approx(figures)
    assert list(map(json.loads, summary.trials.params)) == list(map(json.loads, trials.params))
    assert list(summary.trials.loss) == pytest.approx(list(trials.loss), nan_ok=True)


def test_the_kind_of_a_stored_run_is_still_known(store):
    (warning,) = trusted(gather(read_study(store, "shops"), None))
    assert warning.endswith(": mine:of_shop, with a file, solver.sh, original, layout, pattern.")
    assert read_study(store, "scenario").titles["tuned"] == "tuned runner.sh"
    assert read_study(store, "tuned-solver").titles["tuned"] == "tuned mine:SOLVER"
